# The cores and the memory that this process may use.

machine <- new.env(parent = emptyenv())

# What Slurm, PBS, Torque, LSF and Grid Engine say of a job.
scheduler_variables <- list(
  job = c("SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID", "JOB_ID"),
  cores = c("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NCPUS", "PBS_NUM_PPN", "LSB_DJOB_NUMPROC",
            "NSLOTS")
)

scheduler_job <- function() paste(Sys.getenv(scheduler_variables$job), collapse = "")

# NULL outside a scheduler's job, which may see more cores than it was given.
granted_cores <- function() {
  given <- Sys.getenv(scheduler_variables$cores)
  given <- given[grepl("^[1-9][0-9]{0,3}$", given)]
  if (nzchar(scheduler_job()) && length(given)) as.integer(given[[1]])
}

machine_cores <- function() {
  if (is.null(machine$cores)) machine$cores <- min(rust_machine()$cores, granted_cores())
  machine$cores
}

thread_count <- function() {
  asked <- getOption("cloudburst.threads")
  if (!is.null(asked)) {
    return(check_count(asked, upper = 4096, name = "options(cloudburst.threads)"))
  }
  if (isNamespaceLoaded("parallel") && asNamespace("parallel")$isChild()) {
    return(1L)
  }
  checking <- nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_"))
  as.integer(max(1, min(machine_cores(), getOption("mc.cores"), if (checking) 2)))
}

#' The first number on a line of one of Linux's status files, or `NA`
#' @param path String.
#' @param label String with which the line starts.
#' @noRd
system_figure <- function(path, label = "") {
  lines <- if (file.exists(path)) readLines(path, warn = FALSE) else character()
  line <- substring(lines[startsWith(lines, label)][1], nchar(label) + 1)
  suppressWarnings(as.double(sub("^\\s*(\\S*).*", "\\1", line)))
}

# Within the machine's memory, a container's or job's limit, `ulimit -v` and R's own limit.
free_bytes <- function() {
  held <- function(label) 1024 * system_figure("/proc/self/status", label)
  groups <- if (file.exists("/proc/self/cgroup")) readLines("/proc/self/cgroup", warn = FALSE)
  group <- sub("^0::", "", grep("^0::", groups, value = TRUE))
  while (length(group) && nchar(group[1]) > 1) group <- c(dirname(group[1]), group)
  limits <- c(paste0("/sys/fs/cgroup", group, "/memory.max"),
              "/sys/fs/cgroup/memory/memory.limit_in_bytes")
  min(
    1024 * (system_figure("/proc/meminfo", "MemAvailable:") +
              system_figure("/proc/meminfo", "SwapFree:")),
    vapply(limits, system_figure, 0) - held("VmRSS:"),
    system_figure("/proc/self/limits", "Max address space") - held("VmSize:"),
    2^20 * mem.maxVSize(), na.rm = TRUE
  )
}

# The most numbers that a result may hold. Rust ends the process if an allocation fails, and a
# result is copied about four times on its way to the user.
most_values <- function() min(most_replicate_values, max(1e6, free_bytes() %/% (5 * 8)))
