/** The server words its messages for the command line too. In the console, a link or a button does what a command would. */
const REWORDINGS: [pattern: RegExp, instead: string][] = [
  [/then run: tributary extract --source \S+ --resume\.?/g, 'then resume it.'],
  [/run: tributary destinations resume \S+/g, 'resume it.'],
  [/run: tributary destinations approve \S+ \S+/g, 'approve it.'],
  [/run: tributary retry\b\.?/g, 'retry.'],
  // The console has no button for a rebuild, so that command stays.
  [/run: (tributary rebuild)\b\.?/g, 'have an operator run "$1".'],
  [/, or [^.:]*: tributary .*?(?:\.(?= [A-Z])|$)/g, '.'],
  [/(?<=^|[.?] )[^.?]*: tributary .*?(?:\.(?: (?=[A-Z])|$)|$)/g, ''],
  [/ \(--[a-z-]+\)/g, ''],
  [/, or [^.]* --[a-z][^.]*\./g, '.'],
];

export function withoutCommands(message: string): string {
  return REWORDINGS.reduce((text, [pattern, instead]) => text.replace(pattern, instead), message).trim() || message;
}
