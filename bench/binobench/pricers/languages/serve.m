% Answer the requests of interpreter.py, until its pipe closes.
1;

function word = to_hex(text)
  word = ["s", sprintf("%02x", double(text))];
end

function value = from_word(word)
  if word(1) == "s"
    value = char(sscanf(word(2:end), "%2x")');
  elseif word(1) == "b"
    value = word(2) == "1";
  else
    value = str2double(word(2:end));
  end
end

function words = first_numbers(results)
  % A name and a number for each result, or for each field of a single struct.
  names = repmat({""}, size(results));
  if numel(results) == 1 && isstruct(results{1})
    names = fieldnames(results{1});
    results = struct2cell(results{1});
  end
  words = "";
  for k = 1:numel(results)
    value = results{k};
    if isnumeric(value) && isreal(value) && !isempty(value)
      words = [words, sprintf(" %s %.17g", to_hex(names{k}), value(1))];
    end
  end
end

function reply = timed_call(name, inputs)
  f = str2func(name);
  results = cell(1, abs(nargout(name)));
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
  reply = [sprintf("%.9g", seconds), first_numbers(results)];
end

function reply = answer(words)
  values = cellfun(@from_word, words(2:end), "UniformOutput", false);
  if strcmp(words{1}, "load")
    addpath(values{1});
    reply = "";
  else
    reply = timed_call(values{1}, values(2:end));
  end
end

warning("off", "all");
crash_dumps_octave_core(false);
set(0, "defaultfigurevisible", "off");
while true
  try
    request = input("", "s");
  catch
    break
  end
  try
    reply = ["ok ", answer(strsplit(request, " "))];
  catch problem
    reply = ["error ", to_hex(problem.message)];
  end
  printf("\n@binobench %s\n", reply);
  fflush(stdout);
end
