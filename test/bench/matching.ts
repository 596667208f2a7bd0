import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { DEFAULT_THRESHOLD, findMatches } from '../../lib/pipeline/matching/match.ts';
import { accuracy, readLabelled } from '../pipeline/matching/labelled.ts';
import { inventShoppers, SHOP_FIELDS } from '../pipeline/matching/shoppers.ts';
import { count, elapsed, sideBySide } from './measure.ts';

const TARGET_F1 = { febrl3: 0.99, fake_1000: 0.82 };
const TARGET_PRECISION = 0.99;

export default async function matching() {
  const corpus = process.env.TRIBUTARY_CORPUS;
  if (!corpus) return console.log('matching: skipped, since TRIBUTARY_CORPUS is not set');
  for (const name of Object.keys(TARGET_F1)) await besideSplink(name, readLabelled(corpus, name));
  for (const homes of [32_000, 128_000]) await atScale(homes);
}

/** Both times cover training and scoring, but not starting up or reading the records. */
async function besideSplink(name, { records, fields, people }) {
  let ours;
  let splink;
  const [ourSeconds, splinkSeconds] = await sideBySide(
    3,
    () => elapsed(() => (ours = findMatches(records, fields))),
    () => {
      splink = runSplink(name, records);
      return splink.seconds;
    },
  );
  console.log(`matching: ${name}, ${count(records.length)} records; precision / recall / F1`);
  console.log(`  ours ${ourSeconds.toFixed(2)} s; Splink ${splinkSeconds.toFixed(2)} s`);
  for (const threshold of [DEFAULT_THRESHOLD, 0.5]) {
    console.log(`  ours   ${describe(ours.matches, people, threshold)}`);
    console.log(`  Splink ${describe(splink.matches, people, threshold)}`);
  }
  for (const threshold of [DEFAULT_THRESHOLD, 0.5]) {
    const { precision, f1 } = accuracy(ours.matches, people, threshold).pairs;
    const isMet = precision >= TARGET_PRECISION && f1 >= TARGET_F1[name];
    console.log(
      `  at ${threshold}, target precision ${TARGET_PRECISION} and F1 ${TARGET_F1[name]}: ${isMet ? 'met' : 'MISSED'}`,
    );
  }
}

async function atScale(homes) {
  const { records, people } = inventShoppers({ homes, housemates: 0.3, duplicates: 0.1 });
  let result;
  const seconds = await elapsed(() => (result = findMatches(records, SHOP_FIELDS)));
  const peak = count(process.resourceUsage().maxRSS / 1024);
  console.log(`matching: ${count(records.length)} invented shoppers, ${count(result.model.candidatePairs)} candidates`);
  console.log(`  ${seconds.toFixed(1)} s, process peak ${peak} MB`);
  console.log(`  ${describe(result.matches, people, DEFAULT_THRESHOLD)}`);
}

function runSplink(name, records) {
  const python = process.env.TRIBUTARY_PYTHON ?? '.venv/bin/python';
  const script = join(import.meta.dirname, 'splink_baseline.py');
  return JSON.parse(execFileSync(python, [script, name], { input: JSON.stringify(records), maxBuffer: 2 ** 28 }));
}

function describe(matches, people, threshold) {
  const { pairs, clusters } = accuracy(matches, people, threshold);
  const figures = ({ precision, recall, f1 }) => [precision, recall, f1].map((value) => value.toFixed(4)).join(' / ');
  return `at ${threshold}: pairs ${figures(pairs)}; clustered ${figures(clusters)}`;
}
