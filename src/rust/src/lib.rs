//! The bindings: thin functions that unpack R's vectors, call the core and pack the results.

use extendr_api::prelude::*;

extendr_module! {
    mod cloudburst;
}
