% Answer the requests of interpreter.py, until its pipe closes.
% Each name here starts with "binobench", so that it hides none of the user's functions.
1;

function word = binobench_word(text)
  word = ["s", sprintf("%02x", double(text))];
end

function value = binobench_value(word)
  if word(1) == "s"
    value = char(sscanf(word(2:end), "%2x")');
  elseif word(1) == "b"
    value = word(2) == "1";
  else
    value = str2double(word(2:end));
  end
end

function words = binobench_numbers(results)
  % Return a name and a number for each result, or for each field of a single struct.
  names = repmat({""}, size(results));
  if numel(results) == 1 && isstruct(results{1})
    names = fieldnames(results{1});
    results = struct2cell(results{1});
  end
  words = "";
  for k = 1:numel(results)
    value = results{k};
    if isnumeric(value) && isreal(value) && !isempty(value)
      words = [words, sprintf(" %s %.17g", binobench_word(names{k}), value(1))];
    end
  end
end

function reply = binobench_timed(f, inputs)
  results = cell(1, abs(nargout(f)));
  start = tic;
  [results{:}] = f(inputs{:});
  seconds = toc(start);
  if seconds < 0.003
    calls = ceil(0.0002 / max(seconds, 1e-6));
    start = tic;
    for k = 1:calls
      [results{:}] = f(inputs{:});
    end
    seconds = toc(start) / calls;
  end
  reply = [sprintf("%.9g", seconds), binobench_numbers(results)];
end

function f = binobench_function(name)
  % Return a function handle. "FILE:NAME" means the subfunction NAME of a wrapper that we wrote.
  [file, inner] = strtok(name, ":");
  if isempty(inner)
    f = str2func(name);
  else
    f = feval(file, inner(2:end));
  end
end

function reply = binobench_answer(words)
  global binobench_given
  values = cellfun(@binobench_value, words(2:end), "UniformOutput", false);
  reply = "";
  switch words{1}
    case "load"
      addpath(values{1}, "-end");
    case "call"
      reply = binobench_timed(binobench_function(values{1}), values(2:end));
    case "print"
      binobench_given = values(2:end);
      feval(binobench_function(values{1}));
    case "time"
      binobench_given = values(2:end);
      silent_functions(true, "local");
      reply = binobench_timed(binobench_function(values{1}), {});
  end
end

warning("off", "all");
crash_dumps_octave_core(false);
format long g
% A user's code may draw, wait or change the format, none of which is wanted here.
for name = ostrsplit(["figure plot plot3 semilogx semilogy loglog scatter bar surf mesh subplot ", ...
                      "hold grid box axis xlim ylim title xlabel ylabel zlabel legend gca gcf ", ...
                      "set clf close drawnow saveas print pause clc format"], " ")
  eval(["function varargout = ", name{1}, "(varargin), varargout = cell(1, nargout); end"]);
end
function exit(varargin), error("binobench:exit", "exit"); end
function quit(varargin), exit(); end
function value = input(varargin), error("it asks for input"); end
function keyboard(varargin), input(); end

while true
  try
    request = builtin("input", "", "s");
  catch
    break
  end
  try
    reply = ["ok ", binobench_answer(strsplit(request, " "))];
  catch problem
    status = merge(strcmp(problem.identifier, "binobench:exit"), "exit", "error");
    reply = [status, " ", binobench_word(problem.message), " ", binobench_word(version())];
  end
  printf("\n@binobench %s\n", reply);
  fflush(stdout);
end
