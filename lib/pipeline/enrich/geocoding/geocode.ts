import { normalizeCountry } from '../../../core/values/country.ts';
import { type City, citiesNamed } from './gazetteer.ts';
import { isKnownRegion, knowsEveryRegion, regionCode } from './regions.ts';

export interface GeocodedPlace {
  city: string;
  region?: string;
  country?: string;
}

export type Position = { latitude: number; longitude: number };

/** A name resolves to its largest city only if that has this many times the people of all its namesakes together. */
const DOMINANCE = 10;

/** The centre of a city, or nothing if there is doubt which one is meant. */
export function geocode(place: GeocodedPlace, homeCountry?: string): Position | undefined {
  const [largest, ...others] = candidates(place, homeCountry).toSorted((a, b) => b.population - a.population);
  const rivalPopulation = others.reduce((sum, { population }) => sum + population, 0);
  if (!largest || (others.length > 0 && largest.population <= DOMINANCE * rivalPopulation)) return undefined;
  const [longitude, latitude] = largest.loc.coordinates;
  return { latitude, longitude };
}

function candidates({ city, region, country: stated }: GeocodedPlace, homeCountry?: string): City[] {
  const country = stated ? normalizeCountry(stated) : homeCountry;
  if (!country) return [];
  const namesakes = citiesNamed(country, city);
  if (!region) return namesakes;

  const code = regionCode(country, region);
  if (code) return namesakes.filter(({ adminCode }) => adminCode === code);
  const isAbroad = knowsEveryRegion(country) || (!stated && isKnownRegion(region));
  return isAbroad ? [] : namesakes;
}
