//! One cursor that reads a coded block from a known position, token by token.

use super::bits::{end_of, peek};
use super::tables::Lookup;
use super::token::{Token, Tokens};
use crate::{Corruption, Error};
use hzip_cpu::Isa;

/// Why a cursor cannot go on.
#[derive(Clone, Copy)]
pub enum Halt {
    EndOfBlock,
    TokensFull,
    Failed(Error),
}

/// The one position in a block that is sure, and the tokens up to it.
pub struct Cursor<'a, I> {
    pub lookup: Lookup<'a, I>,
    pub input: &'a [u8],
    pub position: u64,
    pub tokens: &'a mut Tokens,
}

impl<I: Isa> Cursor<'_, I> {
    /// Reads one match or one literal. If it fails, the position stays at that token's start.
    #[inline(always)]
    pub fn step(&mut self) -> Result<(), Halt> {
        let token = self.lookup.exact(peek(self.input, self.position));
        if self.position + token.bits() > end_of(self.input) {
            return Err(Halt::Failed(Error::Truncated));
        }
        if token.is_stop() {
            return Err(match token.value() {
                Token::END_OF_BLOCK => {
                    self.position += token.bits();
                    Halt::EndOfBlock
                }
                Token::BAD_LITLEN => Halt::Failed(Corruption::LiteralOrLength.into()),
                _ => Halt::Failed(Corruption::Distance.into()),
            });
        }
        if self.tokens.room() == 0 {
            return Err(Halt::TokensFull);
        }
        self.tokens.extend(&[token.0]);
        self.position += token.bits();
        Ok(())
    }

    /// Reads tokens until the position is at or past `goal`.
    #[inline(always)]
    pub fn run_to(&mut self, goal: u64) -> Result<(), Halt> {
        let quick_goal = goal.min(end_of(self.input).saturating_sub(Token::MAX_BITS));
        while self.position < goal {
            let (lookup, input, mut position) = (self.lookup, self.input, self.position);
            self.tokens.append(
                #[inline(always)]
                |free| {
                    let mut count = 0;
                    while position < quick_goal && count < free.len() {
                        let token = lookup.quick(peek(input, position));
                        if token.is_stop() {
                            break;
                        }
                        free[count] = token.0;
                        count += 1;
                        position += token.bits();
                    }
                    count
                },
            );
            self.position = position;
            self.step()?;
        }
        Ok(())
    }
}
