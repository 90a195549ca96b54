//! Optimal, length-limited and canonical Huffman codes for any alphabet.
