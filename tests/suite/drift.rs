//! Change, told from sampling noise.
