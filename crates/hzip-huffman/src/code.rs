use alloc::vec;
use alloc::vec::Vec;

use crate::{Codeword, Error, LengthBuilder, Node, Weight, canonical_codes};

/// A prefix code: a codeword for each symbol, and the tree that decodes them.
///
/// ```
/// use hzip_huffman::{Code, Codeword, Error};
///
/// let code = Code::new(["0".parse()?, "10".parse()?, "11".parse()?])?;
/// let bits = code.encode([2, 0, 1])?;
/// assert_eq!(bits, [true, true, false, true, false]);
/// assert_eq!(code.decode(bits)?, [2, 0, 1]);
///
/// let ambiguous: [Codeword; 3] = ["0".parse()?, "1".parse()?, "01".parse()?];
/// assert_eq!(Code::new(ambiguous), Err(Error::NotPrefixFree { prefix: 0, of: 2 }));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code {
    codewords: Vec<Codeword>,
    /// The children of each branch, by bit. The root always exists.
    branches: Vec<[Option<Node>; 2]>,
}

impl Code {
    /// The number of the branch at the top of every code's tree.
    pub const ROOT: usize = 0;

    /// Takes one codeword for each symbol, and checks that none begins another.
    ///
    /// [`Codeword::EMPTY`] leaves a symbol out. The code need not be complete.
    ///
    /// # Errors
    /// [`Error::NotPrefixFree`], which names two symbols that clash.
    pub fn new(codewords: impl IntoIterator<Item = Codeword>) -> Result<Self, Error> {
        let codewords = codewords.into_iter().collect();
        let mut code = Self { codewords, branches: vec![[None; 2]] };
        (0..code.codewords.len()).try_for_each(|symbol| code.insert(symbol))?;
        Ok(code)
    }

    /// The canonical code with these lengths.
    ///
    /// # Errors
    /// As for [`canonical_codes`].
    pub fn canonical(lengths: &[u8]) -> Result<Self, Error> {
        Self::new(canonical_codes(lengths)?)
    }

    /// The cheapest canonical code for these weights with no codeword over `max_length` bits.
    ///
    /// # Errors
    /// As for [`LengthBuilder::build`] and [`canonical_codes`].
    pub fn optimal<W: Weight>(weights: &[W], max_length: u8) -> Result<Self, Error> {
        let mut lengths = vec![0; weights.len()];
        LengthBuilder::new().build(weights, max_length, &mut lengths)?;
        Self::canonical(&lengths)
    }

    /// Each symbol's codeword.
    pub fn codewords(&self) -> &[Codeword] {
        &self.codewords
    }

    /// The length of each symbol's codeword.
    pub fn lengths(&self) -> Vec<u8> {
        self.codewords.iter().map(|codeword| codeword.length()).collect()
    }

    /// Where `bit` leads from `branch`, if any codeword goes that way. Start at [`Self::ROOT`].
    pub fn child(&self, branch: usize, bit: bool) -> Option<Node> {
        self.branches.get(branch)?[usize::from(bit)]
    }

    /// The codewords of `symbols`, one after another.
    ///
    /// # Errors
    /// [`Error::NoCodeword`].
    pub fn encode(&self, symbols: impl IntoIterator<Item = usize>) -> Result<Vec<bool>, Error> {
        let mut bits = Vec::new();
        for symbol in symbols {
            let codeword = self.codewords.get(symbol).filter(|codeword| !codeword.is_empty());
            bits.extend(codeword.ok_or(Error::NoCodeword { symbol })?.iter());
        }
        Ok(bits)
    }

    /// The symbols that `bits` spell, found by walking the tree.
    ///
    /// # Errors
    /// [`Error::Truncated`], or [`Error::UnknownCodeword`] if the code is not complete.
    pub fn decode(&self, bits: impl IntoIterator<Item = bool>) -> Result<Vec<usize>, Error> {
        let mut symbols = Vec::new();
        let (mut branch, mut position) = (Self::ROOT, 0);
        for (index, bit) in bits.into_iter().enumerate() {
            match self.child(branch, bit).ok_or(Error::UnknownCodeword { position })? {
                Node::Branch(next) => branch = next,
                Node::Leaf(symbol) => {
                    symbols.push(symbol);
                    (branch, position) = (Self::ROOT, index + 1);
                }
            }
        }
        if branch == Self::ROOT { Ok(symbols) } else { Err(Error::Truncated { position }) }
    }

    fn insert(&mut self, symbol: usize) -> Result<(), Error> {
        let mut branch = Self::ROOT;
        let mut bits = self.codewords[symbol].iter().peekable();
        while let Some(bit) = bits.next() {
            let is_last = bits.peek().is_none();
            let new_branch = self.branches.len();
            let edge = &mut self.branches[branch][usize::from(bit)];
            match *edge {
                Some(Node::Leaf(prefix)) => {
                    return Err(Error::NotPrefixFree { prefix, of: symbol });
                }
                Some(Node::Branch(next)) if is_last => {
                    return Err(Error::NotPrefixFree { prefix: symbol, of: self.leaf_under(next) });
                }
                Some(Node::Branch(next)) => branch = next,
                None if is_last => *edge = Some(Node::Leaf(symbol)),
                None => {
                    *edge = Some(Node::Branch(new_branch));
                    self.branches.push([None; 2]);
                    branch = new_branch;
                }
            }
        }
        Ok(())
    }

    fn leaf_under(&self, branch: usize) -> usize {
        let [zero, one] = self.branches[branch];
        match zero.or(one).expect("a branch is made only on the way to a leaf") {
            Node::Leaf(symbol) => symbol,
            Node::Branch(next) => self.leaf_under(next),
        }
    }
}
