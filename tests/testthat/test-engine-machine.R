test_that("the first call into Rust survives a garbage collection at any of its allocations", {
  skip_if_not_installed("callr")
  first_call <- function(allocation) {
    ask <- cloudburst:::rust_machine
    collecting <- compiler::cmpfun(function(allocation) {
      gc()
      gctorture2(1e9, wait = allocation)
      answer <- ask()
      gctorture2(0)
      # A value that was freed by mistake only shows once its memory is used again.
      lapply(seq_len(1e5), `+`, 0.5)
      answer
    })
    collecting(allocation)
  }
  for (allocation in 1:8) expect_identical(callr::r(first_call, list(allocation)), rust_machine())
})
