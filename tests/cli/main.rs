//! The real program, driven in scratch folders. Expected values come from print or from a simulation's truth.

mod adjustment;
mod blunders;
mod conditions;
mod containment;
mod desk;
mod districts;
mod evidence;
mod extents;
mod field;
mod figures;
mod gama;
mod habits;
mod invariance;
mod library;
mod morning;
mod night;
mod reading;
mod reductions;
mod safety;
mod stored;
mod street;
mod support;
mod systematic;
mod transform;
mod weights;
