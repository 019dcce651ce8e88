//! The hierarchical model, its classical relatives and their comparison.

use cloudburst_core::models::bayes::Predictive;
use cloudburst_core::models::hmev::{
    Comparison, Competitor, Hmev, HmevDraws, Integration, Mev, MevMethod, Parent, Prior, Record,
    Scenario, Trial, Year, decluster, independence_lag,
};
use cloudburst_core::models::records::pick_draw;
use cloudburst_core::models::regression::{Design, Model};
use cloudburst_core::parallel;
use extendr_api::prelude::*;

use crate::bayes::{
    LONG, Sites, pack_posteriors, run_tasks, score_values, scoring, settings, site_columns,
};
use crate::bridge::{Fields, Outcome, Refusal, malformed, respond, with_na};

fn design(parent: &Fields) -> Outcome<Design<'static>> {
    let design = parent.fields("designs")?.fields("leading")?;
    Ok(Design::new(design.numbers("x")?, design.get("x")?.ncols(), design.numbers("offset")?))
}

/// Each site's record, from the `problem` that R's `hmev_setup()` describes.
fn records(request: &Fields) -> Outcome<Vec<Record<'static>>> {
    let problem = request.fields("problem")?;
    let (maxima, trials) = (problem.numbers("y")?, problem.numbers("trials")?);
    let (mut rest, mut years): (&[f64], _) = (problem.numbers("excesses")?, Vec::new());
    let (lost, steps) = (problem.numbers("lost").ok(), problem.numbers("step").ok());
    for (year, &count) in problem.integers("events")?.iter().enumerate() {
        let excesses = rest.split_off(..count as usize).ok_or_else(|| malformed("excesses"))?;
        let [lost, step] = [lost, steps].map(|values| values.map_or(0.0, |values| values[year]));
        years.push(Year { excesses, trials: trials[year], maximum: maxima[year], lost, step });
    }
    let model = Model { designs: [design(&problem)?; 3], ..Model::STATIONARY_GEV };
    let (threshold, censor) = (thresholds(&problem)?, problem.number("censor").unwrap_or(0.0));
    let record = |(site, ends): (usize, &[i32])| Record {
        years: years[ends[0] as usize..ends[1] as usize].to_vec(),
        design: model.starting_at(ends[0] as usize).designs[0],
        threshold: threshold(site),
        censor,
    };
    Ok(problem.integers("starts")?.windows(2).enumerate().map(record).collect())
}

/// Gives a site's threshold. A problem has one for each site, or one for all.
fn thresholds(problem: &Fields) -> Outcome<impl Fn(usize) -> f64 + use<>> {
    let all: &[f64] = problem.numbers("threshold")?;
    Ok(move |site: usize| all[site.min(all.len() - 1)])
}

fn parent(request: &Fields) -> Outcome<Parent> {
    Ok(if request.text("parent")? == "gamma" { Parent::Gamma } else { Parent::Weibull })
}

fn prior(request: &Fields) -> Outcome<Prior> {
    let prior = request.fields("prior")?;
    Ok(Prior {
        shape: prior.number("shape")?,
        intensity: prior.number("intensity").ok(),
        scale_spread: prior.number("scale_spread")?,
        shape_spread: prior.number("shape_spread")?,
        strength: prior.number("strength")?,
        rate: prior.numbers("rate")?.try_into().map_err(|_| malformed("rate"))?,
        slope: prior.number("slope")?,
        exponential_spreads: prior.text("spread_prior").is_ok_and(|name| name == "exponential"),
    })
}

/// The positions of the events, and each site's lag: `request$lag`, or else the first with little
/// autocorrelation, which is NA (and taken as `request$longest`) if there is none.
#[extendr]
fn rust_daily_events(request: List) -> List {
    respond(&request, |request, runner| {
        let (days, amounts) = (request.numbers("days")?, request.numbers("amounts")?);
        let (starts, threshold) = (request.integers("starts")?, request.number("threshold")?);
        let (given, longest) = (request.count("lag").ok(), request.count("longest")?);
        let count = starts.len() - 1;
        let sites = runner.map(count, 20.0 * days.len() as f64 / count as f64, |site| {
            let span = starts[site] as usize..starts[site + 1] as usize;
            let (days, amounts) = (&days[span.clone()], &amounts[span.clone()]);
            let lag = given.or_else(|| independence_lag(days, amounts, longest));
            let events = decluster(days, amounts, threshold, lag.unwrap_or(longest));
            (lag, events.iter().map(|at| (span.start + at + 1) as i32).collect::<Vec<i32>>())
        })?;
        Ok(list!(
            lag = with_na(sites.iter().map(|site| site.0.map_or(f64::NAN, |lag| lag as f64))),
            events = sites.into_iter().flat_map(|site| site.1).collect::<Vec<i32>>()
        ))
    })
}

#[extendr]
fn rust_hmev(request: List) -> List {
    respond(&request, |request, runner| {
        let (records, settings) = (records(request)?, settings(request)?);
        let (parent, prior, names) = (parent(request)?, prior(request)?, request.texts("names")?);
        let (seed, first) = (request.seed()?, request.count("first")?);
        let sites = run_tasks(runner, records.len(), records.len() * settings.steps(), &|site| {
            match Hmev::new(&records[site], parent, prior, &names) {
                Ok(model) => model.sample(&settings, seed.child(first + site)),
                Err(why) => Ok(Err(why)),
            }
        })?;
        let (mut centre, mut yearly) = (Vec::new(), Vec::new());
        for (site, record) in sites.iter().zip(&records) {
            let fit = site.as_ref().ok();
            centre.extend(fit.map_or(vec![f64::NAN; names.len()], |fit| fit.centre.clone()));
            yearly.extend(
                fit.map_or(vec![f64::NAN; 2 * record.years.len()], |fit| fit.yearly.concat()),
            );
        }
        let posteriors: Vec<_> =
            sites.iter().map(|site| site.as_ref().map(|fit| &fit.posterior)).collect();
        let mut fields = pack_posteriors(&posteriors, 4 + names.len(), &settings);
        fields.extend([("centre", with_na(centre).into()), ("yearly", with_na(yearly).into())]);
        Ok(List::from_pairs(fields))
    })
}

fn site_draws(request: &Fields) -> Outcome<impl Fn(usize) -> Option<HmevDraws<'static>> + use<>> {
    let (design, parent) = (design(request)?, parent(request)?);
    let thresholds = thresholds(&request.fields("problem")?)?;
    let centres: &[f64] = request.numbers("centre")?;
    let columns = site_columns(request, centres.len() / design.columns())?;
    let by_years = request.count("years").ok().zip(request.seed().ok());
    Ok(move |site: usize| {
        let integration = by_years.map_or(Integration::Quadrature, |(years, seed)| {
            Integration::MonteCarlo { years, seed: seed.child(site) }
        });
        let centre = &centres[site * design.columns()..][..design.columns()];
        let threshold = thresholds(site);
        Some(HmevDraws { parent, threshold, columns: columns(site)?, design, centre, integration })
    })
}

pub fn hmev_sites(request: &Fields) -> Outcome<Sites> {
    let draws = site_draws(request)?;
    Ok(Box::new(move |site| Some(Box::new(draws(site)?))))
}

/// For one site: draw after draw, each year's log-likelihood.
#[extendr]
fn rust_hmev_log_lik(request: List) -> List {
    respond(&request, |request, runner| {
        let records = records(request)?;
        let model = Hmev::new(&records[0], parent(request)?, prior(request)?, &[])
            .map_err(Refusal::Message)?;
        let columns = site_columns(request, 1)?(0).ok_or_else(|| malformed("draws"))?;
        let logs = runner.run(columns.count, LONG, || model.yearly_log_likelihood(columns))?;
        Ok(list!(values = logs.concat()))
    })
}

/// `request$nsim` new records, each from its own draw: each year's number of events and
/// largest excess, and if asked all the excesses, as a gauge would record them.
#[extendr]
fn rust_hmev_simulate(request: List) -> List {
    respond(&request, |request, runner| {
        let (draws, seed) = (site_draws(request)?, request.seed()?);
        let (count, mut picker) = (request.count("count")?, seed.stream());
        let picks =
            Vec::from_iter((0..request.count("nsim")?).map(|_| pick_draw(count, &mut picker)));
        let (sites, trials) = (request.integers("site")?, request.numbers("trials")?);
        let (keeps_events, lost) = (request.flag("events")?, request.numbers("lost")?);
        let years = runner.map(picks.len() * sites.len(), 3e3, |task| {
            let (pick, row) = (picks[task / sites.len()], task % sites.len());
            let Some(model) = draws(sites[row] as usize - 1) else {
                return ([f64::NAN; 2], Vec::new());
            };
            let mut events = model
                .parameters(pick, row)
                .events(trials[row] as u64, &mut seed.child(task).stream());
            events.retain(|&excess| excess >= lost[row]);
            let summary = [events.len() as f64, events.iter().copied().fold(0.0, f64::max)];
            (summary, if keeps_events { events } else { Vec::new() })
        })?;
        Ok(list!(
            counts = with_na(years.iter().map(|year| year.0[0])),
            largest = with_na(years.iter().map(|year| year.0[1])),
            excesses = years.into_iter().flat_map(|year| year.1).collect::<Vec<f64>>()
        ))
    })
}

fn site_mev(
    request: &Fields,
) -> Outcome<impl Fn(usize) -> std::result::Result<Mev, String> + use<>> {
    let (records, censor) = (records(request)?, request.number("censor")?);
    let method =
        if request.text("method")? == "smev" { MevMethod::Simplified } else { MevMethod::Yearly };
    let (replicates, seed) = (request.count("replicates")?, request.seed()?);
    let first = request.count("first").unwrap_or(0);
    Ok(move |site: usize| {
        Mev::new(&records[site], method, censor, replicates, seed.child(first + site))
    })
}

pub fn mev_sites(request: &Fields) -> Outcome<Sites> {
    let mev = site_mev(request)?;
    Ok(Box::new(move |site| Some(Box::new(mev(site).ok()?) as Box<dyn Predictive>)))
}

/// Each site's `coefficients`, in the fit and then in each replicate, and its years' own Weibulls.
#[extendr]
fn rust_mev(request: List) -> List {
    respond(&request, |request, runner| {
        let (mev, starts) = (site_mev(request)?, request.fields("problem")?.integers("starts")?);
        let draws = 1 + request.count("replicates")?;
        let sites = run_tasks(runner, starts.len() - 1, draws * (starts.len() - 1), &|site| {
            let fit = match mev(site) {
                Ok(fit) => fit,
                Err(why) => return Ok(Err(why)),
            };
            let drawn = parallel::map(draws, |draw| {
                parallel::advance(1);
                fit.coefficients(draw)
            })?;
            Ok(Ok((drawn.concat(), fit.yearly)))
        })?;
        let (mut coefficients, mut yearly, none) = (Vec::new(), Vec::new(), [f64::NAN; 2]);
        for (site, ends) in sites.iter().zip(starts.windows(2)) {
            let fit = site.as_ref().ok();
            coefficients.extend(fit.map_or(vec![f64::NAN; 3 * draws], |fit| fit.0.clone()));
            let years = 0..(ends[1] - ends[0]) as usize;
            yearly.extend(years.flat_map(|year| fit.and_then(|fit| fit.1[year]).unwrap_or(none)));
        }
        let reasons: Vec<String> =
            sites.into_iter().map(|site| site.err().unwrap_or_default()).collect();
        Ok(list!(coefficients = with_na(coefficients), yearly = with_na(yearly), reasons = reasons))
    })
}

/// `request$count` draws from one site's prior, one draw after another.
#[extendr]
fn rust_hmev_prior(request: List) -> List {
    respond(&request, |request, _| {
        let (prior, spreads) = (prior(request)?, request.numbers("spreads")?);
        let typical = prior.typical(parent(request)?, request.number("intensity")?);
        let mut stream = request.seed()?.stream();
        let draws =
            (0..request.count("count")?).flat_map(|_| prior.draw(typical, spreads, &mut stream));
        Ok(list!(draws = with_na(draws)))
    })
}

/// The daily amounts of years whose lengths are `request$days`.
#[extendr]
fn rust_hmev_scenario(request: List) -> List {
    respond(&request, |request, runner| {
        let scenario = match request.text("scenario")? {
            "gp" => Scenario::Pareto,
            "gamma" => Scenario::Gamma,
            "weibull" => Scenario::Weibull,
            _ => Scenario::DynamicWeibull,
        };
        let (days, seed) = (request.integers("days")?, request.seed()?);
        let year =
            |index: usize| scenario.year(days[index] as usize, &mut seed.child(index).stream());
        Ok(list!(amounts = runner.map(days.len(), 5e3, year)?.concat()))
    })
}

/// The scores on the training and the test years, then the sampler's three diagnostics.
fn trial_values(trial: &Trial) -> Vec<f64> {
    let diagnostics = [trial.greatest_rhat, trial.least_ess, trial.divergent as f64];
    trial.scores.iter().flat_map(score_values).chain(diagnostics).collect()
}

/// Split `i` trains on `request$train[i]` years of `request$site[i]`, with every model in turn.
#[extendr]
fn rust_hmev_validate(request: List) -> List {
    respond(&request, |request, runner| {
        let (records, seed, first) = (records(request)?, request.seed()?, request.count("first")?);
        let (sites, train) = (request.integers("site")?, request.integers("train")?);
        let (models, test) = (request.texts("models")?, request.count("test")?);
        let comparison = Comparison {
            parent: parent(request)?,
            prior: prior(request)?,
            future_years: request.count("years").ok(),
            settings: settings(request)?,
            regression_accept: request.number("regression_accept")?,
            scoring: scoring(request)?,
        };
        let (tasks, steps) = (sites.len() * models.len(), comparison.settings.steps());
        let trials = run_tasks(runner, tasks, tasks * steps, &|task| {
            let split = task / models.len();
            let competitor = match models[task % models.len()] {
                "hmev" => Competitor::Hmev,
                "gev" => Competitor::Gev,
                _ => Competitor::Pot,
            };
            let (record, seed) = (&records[sites[split] as usize - 1], seed.child(first + split));
            let Some((record, maxima)) = record.split(train[split] as usize, test, seed.child(0))
            else {
                parallel::advance(steps);
                return Ok(Err(format!("the record has only {} usable years", record.years.len())));
            };
            comparison.run(competitor, &record, &maxima, seed.child(1 + competitor as usize))
        })?;
        let values =
            trials.iter().flat_map(|one| one.as_ref().map_or(vec![f64::NAN; 13], trial_values));
        let values = with_na(values);
        let reasons: Vec<String> =
            trials.into_iter().map(|one| one.err().unwrap_or_default()).collect();
        Ok(list!(values = values, reasons = reasons))
    })
}

extendr_module! {
    mod hmev;
    fn rust_daily_events;
    fn rust_hmev;
    fn rust_hmev_log_lik;
    fn rust_hmev_simulate;
    fn rust_mev;
    fn rust_hmev_prior;
    fn rust_hmev_scenario;
    fn rust_hmev_validate;
}
