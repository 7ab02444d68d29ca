//! The gRPC contract of siee, generated from the `.proto` files beside this crate.
//!
//! The contract only grows, so build its messages with `..Default::default()`.

mod codec;

/// The package `siee.v1`.
#[allow(
    missing_docs,
    clippy::large_enum_variant,
    reason = "generated; the .proto files are the documentation"
)]
pub mod v1 {
    include!("generated/siee.v1.rs");
}

/// The encoded `FileDescriptorSet`, for gRPC reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!("generated/descriptors.bin");
