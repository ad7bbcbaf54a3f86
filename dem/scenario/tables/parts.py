"""[parts.NAME]"""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from dem.scenario.tables.loads import GroupName
from dem.scenario.tables.shapes import (
    PLANE_SHAPES,
    SOLID_SHAPES,
    Box,
    Hole,
    Notch,
    Region,
    Shape,
    Size,
)
from dem.scenario.values.table import Also, Table, TwoOrThree, fault
from dem.scenario.values.units import Rate, Speed, unit_factor

Rates = Annotated[tuple[Rate, ...], TwoOrThree]


def _is_drawing(mesh: object) -> bool:
    return isinstance(mesh, str) and mesh.lower().endswith(".dxf")


class Refinement(Table):
    box: Box
    """Opposite corners of the zone."""
    size: Size
    """The side of an element in it."""


class Part(Shape):
    material: str | None = None
    """The name of a material."""
    materials: dict[str, str] = Field(default_factory=dict)
    """`{ group = "material" }`, by the name or number of a group in the mesh file. `material`
    serves for the rest."""
    thickness: Size | None = None
    """In place of the model's."""
    holes: list[Hole] = Field(default_factory=list)
    """A list of shapes, such as `[{ circle = { center = [0, 0], radius = 0.1 } }]`. In 3D a plane
    shape runs through the whole part along z, unless it has `extrude` or `revolve`."""
    regions: list[Region] = Field(default_factory=list)
    """Shapes of another material or thickness, as for `holes`, meshed as one with the part:
    `[{ material = "steel", rectangle = ... }]`. A later one covers an earlier. A narrow one
    shortens the step."""
    notches: list[Notch] = Field(default_factory=list)
    """`[{ from = [x, y], to = [x, y] }]`. They may lie inside the part, and cross."""
    mesh_size: Size | None = None
    """The side of an element."""
    refine: list[Refinement] = Field(default_factory=list)
    """`[{ box = [[x, y], [x, y]], size = "2 mm" }]`."""
    mesh: str | None = Field(
        default=None,
        description="A [mesh](meshes.md) from Gmsh (.msh), Abaqus (.inp), LS-DYNA (.k), Nastran "
        "(.bdf), Salome (.med) or VTK (.vtu); or STEP geometry (.step) or a DXF outline, which "
        "also take `mesh_size` and `refine`.",
    )
    group: Annotated[list[GroupName], Also({"type": ["string", "integer"]})] = Field(
        default_factory=list,
        description="A group or an instance of the mesh file, or a list of them, that alone makes "
        "this part. For a drawing, the layers of its outline.",
    )
    mesh_unit: str = Field(
        default="m",
        description="The mesh file's unit of length; `m` by default. A STEP file states its own, "
        "and a drawing may.",
    )
    cracks: list[str] = Field(
        default_factory=list,
        description="Groups of the mesh file that start as open cracks: lines in a plane model, "
        "surfaces in 3D.",
    )
    merge_nodes: Size | None = Field(
        default=None,
        description="Nodes of the mesh file that lie within this distance become one. Without it, "
        "none are merged.",
    )
    velocity: Annotated[tuple[Speed, ...], TwoOrThree] = (0.0, 0.0)
    """The initial velocity v."""
    velocity_gradient: Annotated[tuple[Rates, ...], TwoOrThree] = ((0.0, 0.0), (0.0, 0.0))
    """L, by rows: the initial velocity is v + L·x."""

    @property
    def is_step(self) -> bool:
        """Whether `mesh` names geometry, which is yet to be meshed."""
        return self.mesh is not None and self.mesh.lower().endswith((".step", ".stp"))

    @property
    def is_drawing(self) -> bool:
        return _is_drawing(self.mesh)

    @property
    def has_outline(self) -> bool:
        return super().has_outline or self.is_drawing

    @field_validator("group", mode="before")
    @classmethod
    def _one_group(cls, group: object) -> object:
        return group if isinstance(group, list | tuple) else [group]

    @model_validator(mode="before")
    @classmethod
    def _metres_are_meant(cls, data: object) -> object:
        """Spelt out, they come before a drawing's unit, and outlast the dropping of defaults."""
        if (
            isinstance(data, dict)
            and _is_drawing(data.get("mesh"))
            and data.get("mesh_unit") == "m"
        ):
            return data | {"mesh_unit": "meter"}
        return data

    @field_validator("mesh_unit")
    @classmethod
    def _is_length(cls, unit: str) -> str:
        try:
            known = unit_factor(unit, "m") is not None
        except ValueError:
            known = False
        if not known:
            raise ValueError(f'\'{unit}\' is not a unit of length. Write "m", "mm" or the like.')
        return unit

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.given((*PLANE_SHAPES, *SOLID_SHAPES, "mesh"))) != 1:
            plane = "rectangle, polygon, circle, ring and mesh"
            raise fault("", f"give exactly one of {plane}, or in 3D box, cylinder or sphere.")
        if self.mesh is None and self.group:
            raise fault("group", "is for a mesh from a file. Remove it.")
        if self.mesh is None or self.is_drawing:
            if self.materials:
                raise fault("materials", "is for the groups of a mesh file. Use 'material'.")
            for key in self.given(("cracks", "merge_nodes")):
                raise fault(key, "is for a mesh from a file. Remove it, or use notches or regions.")
        else:
            sizes = () if self.is_step else ("mesh_size", "refine")
            for key in self.given(("holes", "regions", "notches", *sizes)):
                raise fault(key, "cannot change a mesh from a file. Remove it.")
        if self.is_step and self.mesh_unit != "m":
            raise fault("mesh_unit", "a STEP file states its own unit. Remove it.")
        if (self.mesh is None or self.is_step or self.is_drawing) and self.mesh_size is None:
            raise fault("mesh_size", 'missing. Add an element size, such as "10 mm".')
        if not self.given(("material", "materials")):
            raise fault("material", "missing. Name one of the [materials].")
        return self
