import countries from 'i18n-iso-countries/index.js';
import english from 'i18n-iso-countries/langs/en.json' with { type: 'json' };

const EVERYDAY_NAMES = { England: 'GB', Scotland: 'GB', Wales: 'GB', 'Northern Ireland': 'GB', Holland: 'NL' };

let codes: Map<string, string> | undefined;

/** The ISO 3166 two-letter code of a country given by code or English name. */
export function normalizeCountry(text: string | null | undefined): string | undefined {
  if (!text) return undefined;
  codes ??= indexCountries();
  return codes.get(text) ?? codes.get(fold(text));
}

/** The code and the English names of the country that the text names, if it names one. */
export function spellingsOfCountry(text: string): string[] {
  const code = normalizeCountry(text) as keyof typeof english.countries | undefined;
  return code ? [code, english.countries[code] ?? []].flat() : [];
}

/** The everyday English name of the country with this two-letter code. */
export function countryName(code: string): string | undefined {
  return Object.hasOwn(english.countries, code) ? new Intl.DisplayNames('en', { type: 'region' }).of(code) : undefined;
}

function indexCountries(): Map<string, string> {
  const index = new Map(Object.entries(EVERYDAY_NAMES).map(([name, code]) => [fold(name), code]));
  for (const [code, names] of Object.entries(english.countries)) {
    index.set(code, code);
    for (const name of [code, countries.alpha2ToAlpha3(code) ?? code, names].flat()) index.set(fold(name), code);
  }
  return index;
}

/** Reduces a name to its letters, so that "Côte d'Ivoire" and "U.S.A." match without their accents and marks. */
function fold(name: string): string {
  return name
    .normalize('NFD')
    .toLowerCase()
    .replace(/[^a-z]/g, '');
}
