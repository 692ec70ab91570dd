//! The search for errors, on small figures whose readings are computed from their true places.

mod books;
mod figure;
mod links;
mod marks;
mod networks;
mod readings;
mod set_ups;
