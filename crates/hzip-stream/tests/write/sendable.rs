//! Streams and their options can be handed to other threads.

use hzip_stream::{DecodeOptions, Decoder, EncodeOptions, Encoder, SeekReader};
use std::fs::File;

const fn crosses_threads<T: Send + Sync + Unpin>() {}

const _: () = {
    crosses_threads::<(Decoder<File>, Encoder<File>, SeekReader<File>)>();
    crosses_threads::<(DecodeOptions, EncodeOptions)>();
};
