# Answer the requests of interpreter.py, until its pipe closes.
local({
  loaded <- globalenv()
  scripts <- new.env()

  to_hex <- function(text) paste0("s", paste(charToRaw(text), collapse = ""))

  from_word <- function(word) {
    rest <- substring(word, 2)
    switch(substr(word, 1, 1),
      s = rawToChar(as.raw(strtoi(regmatches(rest, gregexpr("..", rest))[[1]], 16L))),
      b = rest == "1",
      n = as.numeric(rest),
      m = quote(expr = )
    )
  }

  calls <- function(statement, names) {
    is.call(statement) && is.name(statement[[1]]) && as.character(statement[[1]]) %in% names
  }

  assigned_name <- function(statement) {
    if (calls(statement, c("<-", "=", "<<-")) && is.name(statement[[2]])) as.character(statement[[2]])
  }

  statements <- function(file) {
    parse(text = readLines(file, warn = FALSE, encoding = "UTF-8"), keep.source = FALSE)
  }

  # Run a file as R would, as far as its last assignment. Return the messages of any errors.
  run_file <- function(file) {
    code <- as.list(statements(file))
    defines <- vapply(code, function(part) any(c("<-", "=", "<<-", "source") %in% all.names(part)), NA)
    faults <- character()
    left_s <- 3
    for (statement in code[seq_len(max(which(defines), 0))]) {
      is_demo <- !any(c("library", "require") %in% all.names(statement))
      used_s <- system.time(gcFirst = FALSE, tryCatch(
        {
          if (is_demo) setTimeLimit(cpu = max(left_s, 0.3))
          eval(statement, loaded)
        },
        error = function(problem) faults <<- c(faults, conditionMessage(problem)),
        finally = setTimeLimit()
      ))[["user.self"]]
      left_s <- left_s - is_demo * used_s
    }
    faults
  }

  load_path <- function(path) {
    files <- if (dir.exists(path)) list.files(path, "[.]R$", full.names = TRUE) else path
    vapply(unlist(lapply(files, run_file)), to_hex, "")
  }

  # Return the name, code, parameters and defaults of each function that a file assigns.
  describe <- function(file) {
    names <- unique(unlist(lapply(statements(file), assigned_name)))
    names <- Filter(function(name) is.function(loaded[[name]]), names)
    written <- function(code) paste(deparse(code), collapse = " ")
    vapply(names, function(name) {
      parameters <- formals(loaded[[name]])
      listed <- if (length(parameters)) paste0(names(parameters), "=", vapply(parameters, written, ""))
      to_hex(paste(c(name, written(loaded[[name]]), listed), collapse = "\t"))
    }, "")
  }

  # Return the name and the first number of each numeric part of a result, up to 40 parts.
  first_numbers <- function(result) {
    parts <- if (is.matrix(result) && is.numeric(result)) list(result) else utils::head(as.list(result), 40)
    parts <- Filter(function(part) is.numeric(part) && length(part) > 0, parts)
    labels <- if (is.null(names(parts))) rep("", length(parts)) else names(parts)
    numbers <- vapply(parts, function(part) sprintf("%.17g", as.numeric(part[[1]])), "")
    paste(vapply(labels, to_hex, ""), sub("^NA$", "nan", numbers))
  }

  # Time an expression. This function is compiled even with the JIT off, so it adds little time.
  timed <- compiler::cmpfun(function(expression) {
    start <- Sys.time()
    result <- eval(expression, loaded)
    end <- Sys.time()
    seconds <- as.numeric(end) - as.numeric(start)
    if (seconds < 0.003) {
      count <- ceiling(0.0002 / max(seconds, 1e-6))
      start <- Sys.time()
      for (k in seq_len(count)) result <- eval(expression, loaded)
      end <- Sys.time()
      seconds <- (as.numeric(end) - as.numeric(start)) / count
    }
    c(sprintf("%.9g", seconds), first_numbers(result))
  })

  print_script <- function(file) {
    jit_level <- compiler::enableJIT(0) # otherwise each loop would be compiled again at each run
    on.exit(compiler::enableJIT(jit_level))
    source(exprs = statements(file), print.eval = TRUE, spaced = FALSE)
    NULL
  }

  # Return a script that prints nothing. The arguments of print and cat are still evaluated,
  # since they may do the pricing.
  without_printing <- function(file) {
    if (is.null(scripts[[file]])) {
      quiet <- list(print = function(x, ...) x, cat = list, message = list, writeLines = list)
      block <- as.call(c(as.name("{"), as.list(statements(file)), list(NULL)))
      scripts[[file]] <- compiler::compile(do.call(substitute, list(block, quiet)))
    }
    scripts[[file]]
  }

  answer <- function(words) {
    values <- lapply(words[-1], from_word)
    assign("binobench_given", values[-1], "binobench")
    switch(words[1],
      load = load_path(values[[1]]),
      describe = describe(values[[1]]),
      call = timed(as.call(c(as.name(values[[1]]), values[-1]))),
      print = print_script(values[[1]]),
      time = timed(without_printing(values[[1]]))
    )
  }

  # A user's code may exit, install packages or wait, none of which is wanted here.
  exits <- function(...) stop(errorCondition("exit", class = "exit"))
  ignored <- function(...) invisible()
  attach(name = "binobench", warn.conflicts = FALSE, list(
    quit = exits, q = exits, install.packages = ignored, View = ignored, browser = ignored
  ))
  options(warn = -1, digits = 15, device = function(...) grDevices::pdf(NULL))
  requests <- file("stdin", "r")
  while (length(request <- readLines(requests, 1)) > 0) {
    reply <- tryCatch(c("ok", answer(strsplit(request, " ")[[1]])), error = function(problem) {
      status <- if (inherits(problem, "exit")) "exit" else "error"
      c(status, to_hex(conditionMessage(problem)), to_hex(format(getRversion())))
    })
    while (sink.number() > 0) sink()
    cat("\n@binobench", reply, "\n")
    flush(stdout())
  }
}, new.env(parent = baseenv()))
