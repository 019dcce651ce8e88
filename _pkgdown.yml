template:
  bootstrap: 5

navbar:
  structure:
    left: [intro, reference, articles, topics, news]
  components:
    topics:
      text: Topics
      menu:
        - {text: Reading files, href: reading-files.html}
        - {text: Design rainfall, href: design-rainfall.html}
        - {text: Reliability, href: reliability.html}
        - {text: Performance, href: performance.html}
        - {text: The real records, href: records.html}
        - {text: Architecture, href: architecture.html}

articles:
  - title: Guides
    navbar: Guides
    contents: [cloudburst, design-rainfall, regions, large-runs, extremes]
  - title: The five papers
    navbar: The five papers
    contents: [pgev, mfgev, hmev, brown-resnick, tails]

reference:
  - title: Start here
    contents: [cloudburst-package, cloudburst_terms]
  - title: Read and prepare records
    contents: [read_rain, read_stations, read_ams, read_index, download_ghcn, block_maxima,
               mf_aggregate, smooth_temperature, simulated_maxima]
  - title: Fit maxima and peaks
    contents: [gevfit, pgev, potfit, cloudburst_bayes_regression, radial]
  - title: Return levels and risk
    contents: [return_level, design_life_level, risk_change, bootfit]
  - title: Read and check a fit
    contents: [cloudburst_methods, cloudburst_frame, summary.cloudburst_ml, tidy.cloudburst_ml, predict.cloudburst_ml,
               plot.cloudburst_ml, anova.cloudburst_ml, gof_test, cloudburst_pot_methods,
               plot.cloudburst_pot]
  - title: Design rainfall for any duration
    contents: [idffit, idf_table, design_storm, read_pfds, return_level.cloudburst_idf,
               plot.cloudburst_idf, anova.cloudburst_idf_scaling, bootfit.cloudburst_idf_scaling,
               cloudburst_idf_methods, simulated_durations]
  - title: Pool gauges, for levels at any place
    contents: [regionfit, return_level.cloudburst_region, tidy.cloudburst_region,
               plot.cloudburst_region, simulated_network]
  - title: Trends across a region
    contents: [trend_tests, plot.cloudburst_trend_tests, trend_sign_test, station_trends,
               regional_trend, cloudburst_regional_methods, plot.cloudburst_regional]
  - title: Covariates within the block
    contents: [mfgev, mf, weights.cloudburst_mixed, flat_weights_test, growth_rate,
               residual_dependence, plot.cloudburst_mixed, simulate_mfgev]
  - title: Extremes from ordinary days
    contents: [hmev, hmev_prior, mevfit, bootfit.cloudburst_mev, cloudburst_bayes, cloudburst_bayes_levels,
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
               coef.fevd, predict.fevd, setup.design,
               findpars, postmode, xbooter, xtibber, devd, blockmaxxer, decluster,
               extremalindex, mrlplot, fpois, taildep, shiftplot]
