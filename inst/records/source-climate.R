# Covariates: NASA's temperature by year, and NOAA's indices by month.

#' A file's series, as far as they all have values
#' @param columns Character: `read_index()`'s columns, named as the table names them.
#' @param annual Logical, as in `read_index()`.
climate_series <- function(job, url, columns, annual = FALSE) {
  needed(job, file.path("climate", names(columns)[1]), url, function(path, key) {
    check_last_line(path)
    table <- cloudburst::read_index(path, annual)
    times <- c("year", if (!annual) "month")
    absent <- setdiff(c(times, columns), names(table))
    if (length(absent)) stop("the file has no column ", toString(absent), ".")
    table <- stats::na.omit(stats::setNames(table[c(times, columns)], c(times, names(columns))))
    # The studies run to 2019, and these files have all gone past that.
    if (!any(table$year > 2019)) stop("the series stops before 2020, so the file is cut short.")
    table
  })
}

gistemp_tables <- function(job) {
  list(climate_series(job, "https://data.giss.nasa.gov/gistemp/tabledata_v4/NH.Ts+dSST.csv",
                      c(gistemp_nh_c = "value"), annual = TRUE))
}

index_tables <- function(job) {
  centre <- "https://www.cpc.ncep.noaa.gov/data/indices/"
  table <- Reduce(function(x, y) merge(x, y, all = TRUE), list(
    climate_series(job, paste0(centre, "ersst5.nino.mth.91-20.ascii"),
                   c(nino34_sst = "nino34", nino34_anom = "nino34_anom")),
    climate_series(job, paste0(centre, "soi"), c(soi = "standardized")),
    climate_series(job, "https://www.ncei.noaa.gov/pub/data/cmb/ersst/v5/index/ersst.v5.pdo.dat",
                   c(pdo = "value"))
  ))
  table <- table[table$year >= 1950, ]
  list(table[order(table$year, table$month), ])
}
