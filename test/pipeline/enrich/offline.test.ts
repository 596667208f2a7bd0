import { expect, test } from 'vitest';
import { companyDomain } from '../../../lib/pipeline/enrich/company-domain.ts';
import { geocode } from '../../../lib/pipeline/enrich/geocoding/geocode.ts';

function locate(address, homeCountry) {
  const [city, region, country] = address.split('|');
  return geocode({ city, region, country }, homeCountry);
}

test.each([
  ['Portland|OR|US', 45.5, -122.7],
  ['Portland|Maine|United States', 43.7, -70.3],
  ['Springfield|US-IL', 39.8, -89.6],
  ['new york|N.Y.', 40.7, -74],
  ['Washington|DC', 38.9, -77],
  ['Saint Louis|MO', 38.6, -90.2],
  ['Ft. Worth', 32.7, -97.3],
  ['Winston Salem|NC', 36.1, -80.2],
  ['Dallas', 32.8, -96.8],
  ['MONTREAL|Québec|CA', 45.5, -73.6],
  ['Windsor|NS|CA', 45, -64.1],
  ['Perth|TAS|AU', -41.6, 147.2],
  ['Leeds|West Yorkshire|GB', 53.8, -1.5],
  ['München||DE', 48.1, 11.6],
  ['Frankfurt|Brandenburg|DE', 52.3, 14.6],
  ['Lodz||PL', 51.8, 19.5],
  ['Paris|Île-de-France|FR', 48.9, 2.3],
])('%s is at %d, %d', (address, latitude, longitude) => {
  expect(locate(address, 'US')).toEqual({
    latitude: expect.closeTo(latitude, 0.7),
    longitude: expect.closeTo(longitude, 0.7),
  });
});

test.each([
  ['Springfield', 'US', 'it has many namesakes'],
  ['Portland', 'US', 'its largest namesake is not large enough'],
  ['Newcastle||GB', 'US', 'the only exact match is the least likely'],
  ['Dallas|VT', 'US', 'that state has none'],
  ['Boston|Lincolnshire', 'US', 'the region is not a state'],
  ['Hamilton|Ontario', 'GB', "the region is not in the tenant's country"],
  ['Dallas||Atlantis', 'US', 'the country is not known'],
  ['Dallas', undefined, 'there is no country'],
  ['-', 'US', 'it is no name'],
])('%s, for a tenant in %s, is not placed: %s', (address, homeCountry) => {
  expect(locate(address, homeCountry)).toBeUndefined();
});

test('a company has a domain, and a mailbox or a relay has none', () => {
  expect(['Ann@Acme.io', 'a@eng.acme.com.ar', 'a@notduck.com'].map(companyDomain)).toEqual([
    'acme.io',
    'eng.acme.com.ar',
    'notduck.com',
  ]);
  const free = 'gmail.com outlook.com yahoo.co.uk icloud.com fastmail.com privaterelay.appleid.com ann.anonaddy.me';
  expect(free.split(' ').filter((domain) => companyDomain(`ann@${domain}`))).toEqual([]);
  expect(companyDomain('no address')).toBeUndefined();
});
