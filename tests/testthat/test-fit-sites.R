test_that("each site's fit is its ordinary fit, whatever the row order", {
  withr::local_seed(1)
  maxima <- simulated_maxima[sample(400), ]
  maxima$max_mm[maxima$station == "SIM03"][4] <- NA
  fits <- pgev(max_mm ~ temp, maxima, by = ~station)
  alone <- pgev(max_mm ~ temp, maxima[maxima$station == "SIM03", ])
  picked <- fits[["SIM03"]]
  expect_identical(names(fits), sprintf("SIM%02d", 1:4))
  expect_identical(glance(picked), glance(alone))
  expect_identical(vcov(picked), vcov(alone))
  expect_identical(coef(fits)["SIM03", ], coef(alone))
  expect_identical(coef(update(picked, . ~ 1)), coef(update(alone, . ~ 1)))
  augmented <- augment(fits)
  expect_identical(augmented$.resid[augmented$station == "SIM03"], residuals(alone))
  now <- data.frame(temp = 1)
  expect_equal(return_level(fits, 100, now)[3, -1], return_level(alone, 100, now),
               ignore_attr = TRUE)
  expect_identical(return_level(fits, 100, cbind(station = "SIM03", now))[-1],
                   return_level(alone, 100, now))
  expect_refusal(return_level(fits, 100, cbind(station = "elsewhere", now)), "elsewhere")
  expect_refusal(fits[["elsewhere"]], "no single site")
  expect_identical(vapply(as.list(fits), nobs, 0L), c(SIM01 = 100L, SIM02 = 100L, SIM03 = 99L,
                                                      SIM04 = 100L))
})

test_that("several `by` columns keep their types and come first", {
  maxima <- transform(simulated_maxima[1:200, ], late = year > 1970, station = factor(station))
  fits <- gevfit(max_mm ~ temp, maxima, by = ~ station + late)
  tables <- list(tidy(fits), glance(fits), anova(fits), confint(fits), predict(fits),
                 exceedance_prob(fits, 100, data.frame(temp = 0)))
  for (table in tables) {
    expect_identical(lapply(table[1:2], class), list(station = "factor", late = "logical"))
  }
  expect_identical(coef(fits[["SIM02.TRUE"]]), coef(gevfit(max_mm ~ temp, maxima[151:200, ])))
})

test_that("bad sites are marked in one warning, and the rest go on", {
  withr::local_seed(1)
  good <- one_station()$max_mm
  records <- list(`100%s {wet}` = rep(1, 9), empty = c(NA, NA), good = good,
                  infinite = c(good, Inf), short = 1:3)
  maxima <- data.frame(site = rep(names(records), lengths(records)), y = unlist(records))
  warnings <- capture_warnings(fits <- gevfit(y ~ 1, maxima, by = ~site))
  expect_length(warnings, 1)
  expect_match(warnings, "no fit at 4 sites (\"100%s {wet}\"", fixed = TRUE)
  table <- glance(fits)
  expect_identical(table$status == "ok", names(records) == "good")
  expect_true(all(mapply(grepl, c("constant", "empty", "infinite", "short"), table$message[-3])))
  expect_identical(is.na(return_level(fits, 100)$upper), table$status == "failed")
  expect_identical(is.na(return_level(bootfit(fits, 20), 100)$upper), table$status == "failed")
  expect_identical(is.na(gof_test(fits, B = 20)$p.value), table$status == "failed")
  expect_identical(fits[["empty"]]$status, "failed")
  expect_output(print(summary(fits)), "1 ok, 4 failed")
})

test_that("a name that read.csv() leaves unmarked is a site like any other", {
  skip_if_not(l10n_info()$`UTF-8`)
  maxima <- simulated_maxima[1:200, ]
  maxima$station <- rep(c("Z\u00fcrich", "Bern"), each = 100)
  Encoding(maxima$station) <- "unknown"
  expect_identical(names(gevfit(max_mm ~ 1, maxima, by = ~station)), c("Bern", "Z\u00fcrich"))
})

test_that("one site's fit holds no other's data, and refuses another's rows", {
  formula <- as.formula("max_mm ~ temp", globalenv())
  fits <- pgev(formula, simulated_maxima, by = ~station)
  bytes <- function(x) length(serialize(x, NULL))
  expect_lt(bytes(fits[["SIM02"]]), 2 * bytes(pgev(formula, one_station())))
  rows <- data.frame(station = c("SIM02", "SIM03"), temp = 1)
  expect_equal(nrow(return_level(fits[["SIM02"]], 10, rows[1, ])), 1)
  expect_refusal(return_level(fits[["SIM02"]], 10, rows), "\"SIM02\" alone.*\"SIM03\"")
})

test_that("a term in `by` keeps its meaning on new data", {
  station <- one_station()
  late <- data.frame(year = c(2001, 2010, 2020))
  halves <- gevfit(max_mm ~ 1, station, by = ~I(year > median(year)))
  expect_equal(return_level(halves, 10, late)$estimate,
               rep(return_level(halves[[2]], 10)$estimate, 3))
  halves <- update(halves, by = ~cut(year, 2))
  expect_equal(return_level(halves, 10, late)$estimate,
               rep(return_level(halves[[2]], 10)$estimate, 3))
  expect_refusal(return_level(halves, 10, data.frame(year = 2050)), "depends on all the rows")
})
