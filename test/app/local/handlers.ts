export function spin() {
  for (;;);
}

export function repeat({ text, times }) {
  return text.repeat(times);
}
