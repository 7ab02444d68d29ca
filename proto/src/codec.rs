//! Protocol Buffers for tonic, decoded from a plain slice.
//!
//! The bytes are those of `tonic_prost`'s codec. That one reads through a buffer whose every step is a call,
//! which is most of the time that a long list of numbers takes.

use std::marker::PhantomData;

use prost::Message;
use prost::bytes::Buf;
use tonic::Status;
use tonic::codec::{BufferSettings, Codec, DecodeBuf, Decoder};
use tonic_prost::ProstEncoder;

pub(crate) struct SliceCodec<Sent, Received>(PhantomData<(Sent, Received)>);

impl<Sent, Received> Default for SliceCodec<Sent, Received> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<Sent, Received> Codec for SliceCodec<Sent, Received>
where
    Sent: Message + 'static,
    Received: Message + Default + 'static,
{
    type Encode = Sent;
    type Decode = Received;
    type Encoder = ProstEncoder<Sent>;
    type Decoder = SliceDecoder<Received>;

    fn encoder(&mut self) -> Self::Encoder {
        ProstEncoder::new(BufferSettings::default())
    }

    fn decoder(&mut self) -> Self::Decoder {
        SliceDecoder(PhantomData)
    }
}

pub(crate) struct SliceDecoder<Received>(PhantomData<Received>);

impl<Received: Message + Default> Decoder for SliceDecoder<Received> {
    type Item = Received;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Received>, Status> {
        let bytes = buffer.copy_to_bytes(buffer.remaining());
        Received::decode(&bytes[..]).map(Some).map_err(|error| Status::internal(error.to_string()))
    }
}
