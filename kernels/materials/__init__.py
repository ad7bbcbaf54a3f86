"""Material laws, one to a file, written in principal strains."""
