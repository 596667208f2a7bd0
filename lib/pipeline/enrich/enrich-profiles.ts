import { lookUp } from '../../core/values/look-up.ts';
import { tenantOf } from '../../platform/bundled-project.ts';
import type { Engines } from '../../platform/duckdb/transfer.ts';
import type { Platform } from '../../platform/platform.ts';
import { companyDomain } from './company-domain.ts';
import { geocode, type Position } from './geocoding/geocode.ts';
import { answerJournal, replayAnswers, storedAnswers } from './http/answers.ts';
import { isAskable, questionOf } from './http/ask.ts';
import { type LookupUse, replaceUses } from './http/uses.ts';
import { type HttpLookup, httpLookups, type TableLookup } from './settings.ts';
import { lookUpInTable } from './table/table-lookup.ts';
import { keyIn, openTraitSheet, type TraitSheet } from './trait-sheet.ts';

/** The traits that the built-in steps read or add. */
const BUILT_IN_TRAITS = ['email', 'company_domain', 'city', 'region', 'country', 'latitude', 'longitude'];

/** Adds to the models' `profile_traits` what profiles lack and can be looked up. Each step sees what the last added. */
export async function enrichProfiles(
  engines: Engines,
  platform: Pick<Platform, 'project' | 'journal'>,
  tenant: string,
): Promise<void> {
  const { postgres, duck } = engines;
  const { enrichment, country } = tenantOf(platform.project, tenant);
  if (httpLookups(enrichment).size > 0) await replayAnswers(postgres, answerJournal(platform.journal, tenant));
  const lookupTraits = Object.values(enrichment.lookups).flatMap(({ key, traits }) => [key, ...Object.keys(traits)]);
  const sheet = await openTraitSheet(duck, [...BUILT_IN_TRAITS, ...lookupTraits]);

  if (enrichment.company_domain) addCompanyDomains(sheet);
  const uses: LookupUse[][] = [];
  for (const [name, lookup] of Object.entries(enrichment.lookups)) {
    if (lookup.type === 'table') addFromTable(sheet, name, lookup);
    else uses.push(await addFromAnswers(sheet, name, lookup, engines));
  }
  if (enrichment.geocoding) addPositions(sheet, country);

  await sheet.save();
  await replaceUses(postgres, uses.flat());
}

function addCompanyDomains(sheet: TraitSheet): void {
  for (const keyed of sheet.keyedBy('email')) {
    sheet.fill(keyed, 'company_domain', { company_domain: companyDomain(keyed.key) });
  }
}

function addFromTable(sheet: TraitSheet, name: string, lookup: TableLookup): void {
  for (const keyed of sheet.keyedBy(lookup.key)) sheet.fill(keyed, name, lookUpInTable(lookup, keyed.key));
}

/**
 * Fills traits from an HTTP lookup's stored answers, outdated ones included, without calling the API. Returns the keys
 * in use, each marked with whether it needs a new answer.
 */
async function addFromAnswers(
  sheet: TraitSheet,
  name: string,
  lookup: HttpLookup,
  engines: Engines,
): Promise<LookupUse[]> {
  const traits = Object.entries(lookup.traits);
  // The API is told nothing of a profile that has every trait already.
  const wanted = sheet
    .keyedBy(lookup.key)
    .filter(({ key, profile }) => isAskable(key) && traits.some(([trait]) => !profile.has(trait)));
  const answers = await storedAnswers(engines.postgres, name, [...new Set(wanted.map(({ key }) => key))]);
  for (const keyed of wanted) {
    const found = answers.get(keyed.key)?.found ?? {};
    sheet.fill(keyed, name, Object.fromEntries(traits.map(([trait, path]) => [trait, lookUp(found, path)])));
  }

  const question = questionOf(lookup);
  const standIns = wanted.some(({ origin }) => !origin.subject) ? await firstSubjects(engines) : undefined;
  return wanted.map(({ key, origin }) => {
    const subject = origin.subject ?? (standIns?.get(origin.profile_id) as string);
    return { lookup: name, key, subject, needs_answer: answers.get(key)?.question !== question };
  });
}

/**
 * One subject for each profile, to stand in where a key is a computed trait and so has no subject of its own. Marking
 * any of a profile's subjects stale has the whole profile merged again.
 */
async function firstSubjects({ duck }: Engines): Promise<Map<string, string>> {
  const rows = await duck.rows<{ profile_id: string; subject: string }>(
    'select profile_id, min(subject) as subject from owners group by all',
  );
  return new Map(rows.map(({ profile_id, subject }) => [profile_id, subject]));
}

function addPositions(sheet: TraitSheet, homeCountry: string | undefined): void {
  const positions = new Map<string, Position | undefined>();
  for (const keyed of sheet.keyedBy('city')) {
    const { key: city, profile } = keyed;
    // A latitude from one source and a longitude from another would name a wrong place.
    if (profile.has('latitude') || profile.has('longitude')) continue;
    const place = { city, region: keyIn(profile.get('region')), country: keyIn(profile.get('country')) };
    const id = JSON.stringify(place);
    if (!positions.has(id)) positions.set(id, geocode(place, homeCountry));
    sheet.fill(keyed, 'geocoding', positions.get(id));
  }
}
