"""Vector instructions as named operations, which LLVM lowers for any processor."""
