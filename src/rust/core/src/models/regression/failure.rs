use std::fmt;

/// Why a sample has no fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Empty,
    InfiniteResponse,
    InfiniteCovariate,
    TooShort {
        found: usize,
        needed: usize,
    },
    Constant,
    TwoValues,
    OutOfRange,
    /// The coefficient at this position adds nothing to those before it.
    Collinear(usize),
    Degenerate,
    NotConverged,
}

impl Failure {
    /// Whether the data were refused, rather than the search failing on them.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Degenerate | Self::NotConverged)
    }

    /// The reason in words, given the coefficients' names.
    pub fn explain(&self, names: &[&str]) -> String {
        match self {
            Self::Collinear(j) if *j < names.len() => format!(
                "{self}: `{}` is constant, or a combination of the terms before it",
                names[*j]
            ),
            _ => self.to_string(),
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::TooShort { found, needed } => {
                return write!(out, "the record is too short: this model needs at least {needed} values and there are {found}");
            }
            Self::Empty => "the record is empty: every row has a missing value",
            Self::InfiniteResponse => "the response has infinite values",
            Self::InfiniteCovariate => "a covariate or offset has infinite values",
            Self::Constant => "the response is constant",
            Self::TwoValues => "the response has only two distinct values",
            Self::OutOfRange => "the values are too large or too small to compute with: change their unit",
            Self::Collinear(_) => "the covariates are collinear",
            Self::Degenerate => "the likelihood has no maximum: it grows without limit as the scale shrinks to 0, as it does with many tied values or too few for the model",
            Self::NotConverged => "no start reached a maximum of the likelihood",
        })
    }
}
