//! The bindings: thin functions that unpack R's vectors, call the core and pack the results.

mod bayes;
mod bridge;
mod brown_resnick;
mod distributions;
mod extremes;
mod hmev;
mod mfgev;
mod pot;
mod problem;
mod regional;
mod regression;
mod tails;

use extendr_api::prelude::*;

extendr_module! {
    mod cloudburst;
    use bridge;
    use distributions;
    use regression;
    use bayes;
    use brown_resnick;
    use extremes;
    use hmev;
    use mfgev;
    use pot;
    use regional;
    use tails;
}
