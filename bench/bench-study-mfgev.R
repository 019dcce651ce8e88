# The whole simulation study of the mixed-frequency GEV, on two threads.

source("inst/studies/study-mfgev.R", local = TRUE)
seconds <- withr::with_options(list(cloudburst.threads = 2), system.time(mfgev_study()))
report("MFGEV tables 3 and 4: 1,200 samples, 600,000 refits", c(NA, seconds[["elapsed"]]),
       target = "5 minutes")
