import { foldName } from './place-name.ts';

/** Every region of these countries: GeoNames' code, and then the other ways to write it, parted by "/". */
const REGIONS: Record<string, string> = {
  US: `AL/Alabama, AK/Alaska, AZ/Arizona, AR/Arkansas, CA/California, CO/Colorado, CT/Connecticut, DE/Delaware,
    DC/District of Columbia/Washington DC, FL/Florida, GA/Georgia, HI/Hawaii, ID/Idaho, IL/Illinois, IN/Indiana, IA/Iowa,
    KS/Kansas, KY/Kentucky, LA/Louisiana, ME/Maine, MD/Maryland, MA/Massachusetts, MI/Michigan, MN/Minnesota,
    MS/Mississippi, MO/Missouri, MT/Montana, NE/Nebraska, NV/Nevada, NH/New Hampshire, NJ/New Jersey, NM/New Mexico,
    NY/New York, NC/North Carolina, ND/North Dakota, OH/Ohio, OK/Oklahoma, OR/Oregon, PA/Pennsylvania, RI/Rhode Island,
    SC/South Carolina, SD/South Dakota, TN/Tennessee, TX/Texas, UT/Utah, VT/Vermont, VA/Virginia, WA/Washington,
    WV/West Virginia, WI/Wisconsin, WY/Wyoming`,
  CA: `01/AB/Alberta, 02/BC/British Columbia, 03/MB/Manitoba, 04/NB/New Brunswick,
    05/NL/Newfoundland and Labrador/Newfoundland, 07/NS/Nova Scotia, 08/ON/Ontario, 09/PE/PEI/Prince Edward Island,
    10/QC/Quebec, 11/SK/Saskatchewan, 12/YT/Yukon, 13/NT/Northwest Territories, 14/NU/Nunavut`,
  AU: `01/ACT/Australian Capital Territory, 02/NSW/New South Wales, 03/NT/Northern Territory, 04/QLD/Queensland,
    05/SA/South Australia, 06/TAS/Tasmania, 07/VIC/Victoria, 08/WA/Western Australia`,
  DE: `01/BW/Baden-Württemberg, 02/BY/Bayern/Bavaria, 03/HB/Bremen, 04/HH/Hamburg, 05/HE/Hessen/Hesse,
    06/NI/Niedersachsen/Lower Saxony, 07/NW/NRW/Nordrhein-Westfalen/North Rhine-Westphalia,
    08/RP/Rheinland-Pfalz/Rhineland-Palatinate, 09/SL/Saarland, 10/SH/Schleswig-Holstein, 11/BB/Brandenburg,
    12/MV/Mecklenburg-Vorpommern, 13/SN/Sachsen/Saxony, 14/ST/Sachsen-Anhalt/Saxony-Anhalt, 15/TH/Thüringen/Thuringia,
    16/BE/Berlin`,
  GB: 'ENG/England, NIR/Northern Ireland, SCT/Scotland, WLS/Wales',
};

const codes = new Map<string, string>();
for (const [country, regions] of Object.entries(REGIONS)) {
  for (const spellings of regions.split(',').map((region) => region.trim().split('/'))) {
    for (const spelling of spellings) codes.set(`${country} ${foldName(spelling)}`, spellings[0] as string);
  }
}

/** GeoNames' code for a region, given as "Ontario", "ON" or "CA-ON". */
export function regionCode(country: string, region: string): string | undefined {
  return codes.get(`${country} ${foldName(region.replace(new RegExp(`^${country}-`, 'i'), ''))}`);
}

/** Whether REGIONS has every region that an address in the country may give. A British address may give a county. */
export function knowsEveryRegion(country: string): boolean {
  return country in REGIONS && country !== 'GB';
}

export function isKnownRegion(region: string): boolean {
  return Object.keys(REGIONS).some((country) => regionCode(country, region));
}
