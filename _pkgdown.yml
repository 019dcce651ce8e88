template:
  bootstrap: 5

reference:
  - title: Read and prepare records
    contents: [read_rain, read_stations, read_ams, read_index, download_ghcn, block_maxima,
               mf_aggregate, smooth_temperature, simulated_maxima]
  - title: Fit maxima and peaks
    contents: [gevfit, pgev, potfit, cloudburst_bayes_regression, radial]
  - title: Return levels and risk
    contents: [return_level, design_life_level, risk_change, bootfit]
  - title: Read and check a fit
    contents: [cloudburst_methods, summary.cloudburst_ml, tidy.cloudburst_ml, predict.cloudburst_ml,
               plot.cloudburst_ml, anova.cloudburst_ml, gof_test, cloudburst_pot_methods,
               plot.cloudburst_pot]
  - title: Trends across a region
    contents: [trend_tests, plot.cloudburst_trend_tests, trend_sign_test, station_trends,
               regional_trend, cloudburst_regional_methods, plot.cloudburst_regional]
  - title: Covariates within the block
    contents: [mfgev, mf, weights.cloudburst_mixed, flat_weights_test, growth_rate,
               residual_dependence, plot.cloudburst_mixed, simulate_mfgev]
  - title: Extremes from ordinary days
    contents: [hmev, hmev_prior, mevfit, cloudburst_bayes, cloudburst_bayes_levels,
               predict.cloudburst_hmev, plot.cloudburst_bayes, log_lik, model_scores, hmev_validate,
               hmev_scenario]
  - title: Extremes in space
    contents: [brfit, field_methods, plot.cloudburst_field, bootfit.cloudburst_field, clic,
               extremal_coefficient, pair_coefficients, validate_field, max_stability_test,
               joint_exceedance, simulate_field]
  - title: Tails of hourly rain
    contents: [tailfit, tail_screen, tidy.cloudburst_tail, return_level.cloudburst_tail,
               bootfit.cloudburst_tail, plot.cloudburst_tail, tail_success, tail_elevation, tail_map,
               tail_averaging, fixed_tail, burr12]
  - title: Many sites, grids and clusters
    contents: [cloudburst_sites, gridfit, cloudburst_large_runs]
  - title: Scripts written for extRemes
    contents: [fevd, ci, return.level, make.qcov, lr.test, profliker, summary.fevd, plot.fevd,
               coef.fevd, findpars, postmode, xbooter, xtibber, devd, blockmaxxer, decluster,
               extremalindex, mrlplot, fpois, taildep, shiftplot]
