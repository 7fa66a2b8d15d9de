//! The wrapper: prepares inputs, supervises the program and reads its outputs.
