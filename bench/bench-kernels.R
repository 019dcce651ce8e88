# The hot kernels for each value, and the optimiser beside argmin's, timed inside Rust.

run_example <- function(name) {
  target <- Sys.getenv("CARGO_TARGET_DIR", "src/rust/target")
  lines <- system2(file.path(target, "release", "examples", name), stdout = TRUE)
  utils::read.delim(text = lines, header = FALSE, row.names = 1)
}

kernels <- run_example("kernels")
report("A `log` and an `exp`, each value", c(kernels["vector", 1], NA), "the C library",
       kernels["library", 1], "floor: 2.1 ns with AVX-512")
report("GEV likelihood, gradient and Hessian, each value", c(kernels["gev", 1], NA))
report("Brown-Resnick likelihood, gradient and Hessian, each of 918 pairs and 400 times",
       c(kernels["pair", 1], NA), target = "floor: 6.4 ns with AVX-512, without the Hessian")

solvers <- run_example("optimisers")
for (peer in rownames(solvers)[-1]) {
  report(sprintf("Newton search, 80 maxima (reaches %.1f%% of optima)", 100 * solvers[1, 2]),
         c(solvers[1, 1], NA), sprintf("%s (%.1f%%)", peer, 100 * solvers[peer, 2]),
         solvers[peer, 1])
}
