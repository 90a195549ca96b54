//! Writing gzip members, or plain data, to a file that may stall.
#![forbid(unsafe_code)]

use super::fault::Fault;
use crate::settings::Params;
use hzip_block::{Compress, Flush, Format, Status};
use std::fs::File;
use std::io::{self, Write};

/// The most data that is taken between two looks at the output.
pub const PIECE: usize = 64 << 10;

pub struct Writer {
    pub file: File,
    /// What `gzbuffer` has set. Output is written once there is so much.
    pub size: usize,
    /// None for plain data.
    codec: Option<Compress>,
    params: Params,
    output: Vec<u8>,
    pub has_begun: bool,
    /// How many bytes of data have been taken, and how many zeros a seek has yet to add.
    pub position: i64,
    pub to_skip: i64,
}

impl Writer {
    pub fn new(file: File, size: usize, params: Params, is_plain: bool) -> Self {
        let mut codec = (!is_plain).then(|| Compress::new(params.level, Format::Gzip));
        codec.iter_mut().for_each(|codec| params.apply(codec));
        Self {
            file,
            size,
            codec,
            params,
            output: Vec::new(),
            has_begun: false,
            position: 0,
            to_skip: 0,
        }
    }

    pub fn is_plain(&self) -> bool {
        self.codec.is_none()
    }

    /// Takes all of `data`, or after a stall none of it.
    pub fn write(&mut self, data: &[u8]) -> Result<(), Fault> {
        self.skip()?;
        self.put(data)
    }

    pub fn flush(&mut self, flush: Flush) -> Result<(), Fault> {
        self.skip()?;
        self.encode(&[], flush)?;
        self.send(0)
    }

    /// Ends the block, and goes on with other settings.
    pub fn set_params(&mut self, params: Params) -> Result<(), Fault> {
        if params != self.params {
            self.skip()?;
            if self.has_begun {
                self.flush(Flush::Block)?;
            }
            self.codec.iter_mut().for_each(|codec| params.apply(codec));
            self.params = params;
        }
        Ok(())
    }

    fn skip(&mut self) -> Result<(), Fault> {
        const ZEROS: &[u8] = &[0; 4096];
        while self.to_skip > 0 {
            let len = self.to_skip.min(ZEROS.len() as i64);
            self.put(&ZEROS[..len as usize])?;
            self.to_skip -= len;
        }
        Ok(())
    }

    fn put(&mut self, data: &[u8]) -> Result<(), Fault> {
        self.send(self.size)?;
        self.encode(data, Flush::None)?;
        self.position += data.len() as i64;
        self.send(self.size).or_else(|fault| if fault.is_stall() { Ok(()) } else { Err(fault) })
    }

    fn encode(&mut self, data: &[u8], flush: Flush) -> Result<(), Fault> {
        self.has_begun = true;
        let mut keep = |bytes: &[u8]| {
            self.output.try_reserve(bytes.len()).map(|()| self.output.extend_from_slice(bytes))
        };
        let Some(codec) = &mut self.codec else { return Ok(keep(data)?) };
        if codec.is_finished() && !data.is_empty() {
            codec.reset();
        }
        if !codec.has_begun() {
            self.params.announce(codec).or(Err(Fault::Memory))?;
        }
        match codec.try_compress_with(data, flush, |bytes| keep(bytes).map_or(0, |()| bytes.len()))
        {
            Ok(progress) if progress.status != Status::OutputFull => Ok(()),
            _ => Err(Fault::Memory),
        }
    }

    /// Writes all the output, if that is at least so much.
    fn send(&mut self, least: usize) -> Result<(), Fault> {
        if self.output.len() < least {
            return Ok(());
        }
        while !self.output.is_empty() {
            match self.file.write(&self.output)? {
                0 => return Err(io::Error::from(io::ErrorKind::WriteZero).into()),
                len => drop(self.output.drain(..len)),
            }
        }
        Ok(())
    }
}
