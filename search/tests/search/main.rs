//! Tests of the search through its public interface.

mod apps;
mod calibrate;
mod cmaes;
mod discover;
mod every_algorithm;
mod external;
mod frontier;
mod ga;
mod golden;
mod harness;
mod limits;
mod noise;
mod past;
mod penalties;
mod pso;
mod ranking;
mod settings;
mod steering;
mod surrogate;
mod sweeps;
