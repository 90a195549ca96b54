//! Explains Huffman codes and inspects gzip files.
