//! What every binding shares: reading R's lists, and running work so that nothing escapes.
//!
//! Failures go back as data, for R to raise: extendr would hand their text to C as a format.

use std::panic::{AssertUnwindSafe, catch_unwind};

use cloudburst_core::parallel::{Runner, Stopped};
use cloudburst_core::random::Seed;
use extendr_api::AsTypedSlice;
use extendr_api::prelude::*;
use ndarray::ArrayView2;

pub enum Refusal {
    Interrupted,
    /// A sentence for the user.
    Message(String),
}

pub type Outcome<T> = std::result::Result<T, Refusal>;

impl From<Stopped> for Refusal {
    fn from(stopped: Stopped) -> Self {
        match stopped {
            Stopped::Interrupted => Self::Interrupted,
            Stopped::NoThreads => Self::Message(
                "The system refused to start threads: lower options(cloudburst.threads).".into(),
            ),
        }
    }
}

/// For input that R should never have sent.
pub fn malformed(name: &str) -> Refusal {
    Refusal::Message(format!("The object is damaged: `{name}` is missing or of the wrong type."))
}

/// A named R list. Its slices live as long as the call from R.
pub struct Fields(Vec<(&'static str, Robj)>);

impl Fields {
    pub fn new(list: &List) -> Self {
        Self(list.iter().filter(|(_, value)| !value.is_null()).collect())
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_ok()
    }

    pub fn get(&self, name: &str) -> Outcome<&Robj> {
        let found = self.0.iter().find(|(key, _)| *key == name);
        found.map(|(_, value)| value).ok_or_else(|| malformed(name))
    }

    pub fn numbers<'a>(&self, name: &str) -> Outcome<&'a [f64]> {
        self.get(name)?.as_typed_slice().ok_or_else(|| malformed(name))
    }

    pub fn integers<'a>(&self, name: &str) -> Outcome<&'a [i32]> {
        self.get(name)?.as_typed_slice().ok_or_else(|| malformed(name))
    }

    /// Integers that count from 0.
    pub fn indices(&self, name: &str) -> Outcome<Vec<usize>> {
        let convert = |&value: &i32| usize::try_from(value).map_err(|_| malformed(name));
        self.integers(name)?.iter().map(convert).collect()
    }

    /// An R matrix, indexed by its column and then its row, so that a column is contiguous.
    pub fn columns<'a>(&self, name: &str) -> Outcome<ArrayView2<'a, f64>> {
        let matrix = self.get(name)?;
        ArrayView2::from_shape((matrix.ncols(), matrix.nrows()), self.numbers(name)?)
            .map_err(|_| malformed(name))
    }

    pub fn number(&self, name: &str) -> Outcome<f64> {
        self.numbers(name)?.first().copied().ok_or_else(|| malformed(name))
    }

    pub fn count(&self, name: &str) -> Outcome<usize> {
        let first = self.integers(name)?.first();
        first.and_then(|&count| usize::try_from(count).ok()).ok_or_else(|| malformed(name))
    }

    pub fn flag(&self, name: &str) -> Outcome<bool> {
        self.get(name)?.as_bool().ok_or_else(|| malformed(name))
    }

    pub fn text(&self, name: &str) -> Outcome<&str> {
        self.get(name)?.as_str().ok_or_else(|| malformed(name))
    }

    pub fn texts(&self, name: &str) -> Outcome<Vec<&str>> {
        self.get(name)?.as_str_vector().ok_or_else(|| malformed(name))
    }

    pub fn fields(&self, name: &str) -> Outcome<Self> {
        self.get(name)?.as_list().map(|list| Self::new(&list)).ok_or_else(|| malformed(name))
    }

    /// The seed that R's `draw_seed()` made.
    pub fn seed(&self) -> Outcome<Seed> {
        match self.numbers("seed")? {
            [high, low] => Ok(Seed((*high as u64) << 32 | *low as u64)),
            _ => Err(malformed("seed")),
        }
    }
}

/// Runs `work` on a `request` from R's `run_engine()`.
pub fn respond(request: &List, work: impl FnOnce(&Fields, &Runner) -> Outcome<List>) -> List {
    let guarded = catch_unwind(AssertUnwindSafe(|| {
        let request = Fields::new(request);
        let function = request.get("watch")?.as_function().ok_or_else(|| malformed("watch"))?;
        let watch = |done: usize, total: usize| {
            let answer = function.call(pairlist!(done as f64, total as f64));
            answer.is_ok_and(|go_on| go_on.as_bool() == Some(true))
        };
        work(&request, &Runner { threads: request.count("threads")?, watch: &watch })
    }));
    match guarded {
        Ok(Ok(value)) => list!(value = value),
        Ok(Err(Refusal::Interrupted)) => list!(interrupted = true),
        Ok(Err(Refusal::Message(message))) => list!(error = message),
        Err(_) => list!(
            error = "The computation stopped on something that it did not expect. \
            Unless the object was altered by hand, this is a bug in cloudburst: please report it."
        ),
    }
}

/// An R vector in which NaN has become NA.
pub fn with_na(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    values.into_iter().map(|value| if value.is_nan() { f64::na() } else { value }).collect()
}

#[extendr]
fn rust_machine() -> List {
    // extendr allocates its table of protected objects for the first one that it meets, and R may
    // collect that object meanwhile. NULL is never collected, nor is another binding's request.
    drop(Robj::from(()));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    list!(cores = cores as i32, vector_width = cloudburst_core::vector::width() as i32)
}

extendr_module! {
    mod bridge;
    fn rust_machine;
}
