const KEY = 'tributary.theme';

/** Applies the chosen theme. Until a theme is chosen, the system's is followed. */
export function applyTheme(): void {
  document.documentElement.dataset.theme = localStorage.getItem(KEY) ?? '';
}

export function switchTheme(): void {
  const systems = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  const next = (localStorage.getItem(KEY) ?? systems) === 'dark' ? 'light' : 'dark';
  if (next === systems) localStorage.removeItem(KEY);
  else localStorage.setItem(KEY, next);
  applyTheme();
}
