//! The supplied likelihoods against closed forms, high-precision values and brute force.

mod bad_input;
mod binary;
mod counts;
mod parameters;
mod powers;
mod quadrature;
mod reference;
mod repeated;
mod robust;
