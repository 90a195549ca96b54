//! What programs written against the first release may rely on, beyond names and signatures.

use hzip_stream::{DecodeOptions, Decoder, EncodeOptions, Encoder, SeekReader, Source};
use std::fs::File;
use std::panic::{RefUnwindSafe, UnwindSafe};

const fn crosses_threads<T: Send + Sync + Unpin>() {}
const fn crosses_panics<T: UnwindSafe + RefUnwindSafe>() {}

const _: () = {
    crosses_threads::<(Decoder<File>, Encoder<File>, SeekReader<File>, Source<File>)>();
    crosses_threads::<(DecodeOptions, EncodeOptions)>();
    crosses_panics::<Source<File>>();
};
