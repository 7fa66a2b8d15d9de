//! Studies to run and copy, and the built-in demonstration models.
