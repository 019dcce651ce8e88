//! The bindings: thin functions that unpack R's vectors, call the core and pack the results.

mod bayes;
mod bridge;
mod brown_resnick;
mod distributions;
mod extremes;
mod files;
mod gauge;
mod grid;
mod hmev;
mod idf;
mod intervals;
mod mfgev;
mod moments;
mod posterior;
mod pot;
mod problem;
mod records;
mod region;
mod regional;
mod regression;
mod results;
mod runs;
mod series;
mod tails;

use extendr_api::prelude::*;

extendr_module! {
    mod cloudburst;
    use bridge;
    use distributions;
    use regression;
    use results;
    use bayes;
    use posterior;
    use brown_resnick;
    use extremes;
    use files;
    use gauge;
    use moments;
    use records;
    use grid;
    use hmev;
    use idf;
    use mfgev;
    use pot;
    use region;
    use regional;
    use runs;
    use series;
    use tails;
}
