"""A quick way from Python source to LLVM, for the plain code that kernels are written in."""
