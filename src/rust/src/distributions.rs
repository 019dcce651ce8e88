//! The GEV and GP distribution functions, with R's recycling.

use cloudburst_core::distributions::{Gev, Gp};
use cloudburst_core::random::Stream;
use extendr_api::prelude::*;

use crate::bridge::{Outcome, malformed, respond};

/// Takes the argument, then location or threshold, scale and shape.
type Function = fn(f64, [f64; 3], &mut Stream) -> f64;

fn gev([location, scale, shape]: [f64; 3]) -> Gev {
    Gev { location, scale, shape }
}

fn gp([threshold, scale, shape]: [f64; 3]) -> Gp {
    Gp { threshold, scale, shape }
}

fn function(name: &str) -> Outcome<Function> {
    Ok(match name {
        "gev_log_density" => |x, p, _| gev(p).log_density(x),
        "gev_cdf" => |x, p, _| gev(p).cdf(x),
        "gev_exceedance" => |x, p, _| gev(p).exceedance(x),
        "gev_quantile" => |x, p, _| gev(p).quantile(x),
        "gev_level" => |x, p, _| gev(p).level(x),
        "gev_reduce" => |x, p, _| gev(p).to_gumbel(x),
        "gev_restore" => |x, p, _| gev(p).at_gumbel(x),
        "gev_draw" => |_, p, stream| gev(p).draw(stream),
        "gp_log_density" => |x, p, _| gp(p).log_density(x),
        "gp_cdf" => |x, p, _| gp(p).cdf(x),
        "gp_exceedance" => |x, p, _| gp(p).exceedance(x),
        "gp_quantile" => |x, p, _| gp(p).quantile(x),
        "gp_level" => |x, p, _| gp(p).level(x),
        "gp_reduce" => |x, p, _| gp(p).to_exponential(x),
        "gp_restore" => |x, p, _| gp(p).at_exponential(x),
        "gp_draw" => |_, p, stream| gp(p).draw(stream),
        _ => return Err(malformed("name")),
    })
}

const CHUNK: usize = 1 << 14;

#[extendr]
fn rust_distribution(request: List) -> List {
    respond(&request, |request, runner| {
        let (function, seed) = (function(request.text("name")?)?, request.seed()?);
        let x = request.numbers("x")?;
        let parameters =
            [request.numbers("location")?, request.numbers("scale")?, request.numbers("shape")?];
        let lengths = || parameters.iter().map(|values| values.len()).chain([x.len()]);
        let len = if lengths().any(|len| len == 0) { 0 } else { lengths().max().unwrap_or(0) };
        let chunks = runner.map(len.div_ceil(CHUNK), 30.0 * len.min(CHUNK) as f64, |chunk| {
            let mut stream = seed.child(chunk).stream();
            let value = |i: usize| {
                let (x, parameters) =
                    (x[i % x.len()], parameters.map(|values| values[i % values.len()]));
                let result = function(x, parameters, &mut stream);
                // Passing the input on keeps R's NA apart from NaN.
                parameters.into_iter().chain([x]).find(|value| value.is_nan()).unwrap_or(result)
            };
            (chunk * CHUNK..len.min((chunk + 1) * CHUNK)).map(value).collect::<Vec<f64>>()
        })?;
        Ok(list!(values = chunks.concat()))
    })
}

extendr_module! {
    mod distributions;
    fn rust_distribution;
}
