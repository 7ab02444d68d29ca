//! Tests of what the crate exports. They are one program, which is built and linked once.

mod camping;
mod figures;
mod steered;
