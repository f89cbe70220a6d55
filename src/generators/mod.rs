//! The built-in generators: one family a file, and one table that names them.
