//! Ask/tell search algorithms, with no I/O and no clock.
