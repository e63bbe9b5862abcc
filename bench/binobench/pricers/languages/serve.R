# Answer the requests of interpreter.py, until its pipe closes.
local({
  loaded <- globalenv()
  arithmetic <- c("+", "-", "*", "/", "^", "(", "c", "list", "sqrt", "exp", "log")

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

  defines_a_function <- function(statement) {
    calls(statement, c("<-", "=")) && is.name(statement[[2]]) && calls(statement[[3]], "function")
  }

  # All else in a file is its demo, which is never run.
  is_a_definition <- function(statement) {
    if (calls(statement, c("library", "require")) || defines_a_function(statement)) {
      return(TRUE)
    }
    calls(statement, c("<-", "=")) &&
      all(all.names(statement[[3]]) %in% c(arithmetic, all.vars(statement[[3]])))
  }

  statements <- function(file) {
    parse(text = readLines(file, warn = FALSE, encoding = "UTF-8"), keep.source = FALSE)
  }

  load_path <- function(path) {
    faults <- character()
    files <- if (dir.exists(path)) list.files(path, "[.]R$", full.names = TRUE) else path
    for (file in files) {
      for (statement in Filter(is_a_definition, statements(file))) {
        tryCatch(eval(statement, loaded), error = function(problem) {
          if (!calls(statement, c("<-", "="))) faults <<- c(faults, conditionMessage(problem))
        })
      }
    }
    vapply(faults, to_hex, "")
  }

  describe <- function(file) {
    vapply(Filter(defines_a_function, statements(file)), function(statement) {
      parameters <- statement[[3]][[2]]
      defaults <- vapply(parameters, function(each) paste(deparse(each), collapse = ""), "")
      listed <- if (length(parameters)) paste0(names(parameters), "=", defaults)
      to_hex(paste(c(as.character(statement[[2]]), listed), collapse = "\t"))
    }, "")
  }

  # A name and a number for each of the first parts of a result.
  first_numbers <- function(result) {
    parts <- if (is.matrix(result)) list(result) else utils::head(as.list(result), 40)
    parts <- Filter(function(part) is.numeric(part) && length(part) > 0, parts)
    labels <- if (is.null(names(parts))) rep("", length(parts)) else names(parts)
    numbers <- vapply(parts, function(part) sprintf("%.17g", as.numeric(part[[1]])), "")
    paste(vapply(labels, to_hex, ""), sub("^NA$", "nan", numbers))
  }

  # It is compiled even with the JIT off, so that it adds little to a time.
  timed_call <- compiler::cmpfun(function(name, inputs) {
    expression <- as.call(c(as.name(name), inputs))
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

  answer <- function(words) {
    values <- lapply(words[-1], from_word)
    switch(words[1],
      load = load_path(values[[1]]),
      describe = describe(values[[1]]),
      call = timed_call(values[[1]], values[-1])
    )
  }

  options(warn = -1, device = function(...) grDevices::pdf(NULL))
  requests <- file("stdin", "r")
  while (length(request <- readLines(requests, 1)) > 0) {
    reply <- tryCatch(
      c("ok", answer(strsplit(request, " ")[[1]])),
      error = function(problem) c("error", to_hex(conditionMessage(problem)))
    )
    cat("\n@binobench", reply, "\n")
    flush(stdout())
  }
}, new.env(parent = baseenv()))
