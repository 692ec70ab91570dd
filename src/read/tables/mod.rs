//! From the rows of a frame to what they say. Nothing here knows what kind of file they came from.

mod conditions;
mod covariances;
mod curves;
pub mod decisions;
pub mod levelling;
pub mod observations;
pub mod parcels;
mod places;
pub mod points;
mod quadrants;
pub mod settings;
