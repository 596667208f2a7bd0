import { Command } from 'commander';
import { VERSION } from '../../core/version.ts';

/** Which commands each file adds, in the order of the help. Loading all of them takes most of a second. */
export const GROUPS: Record<string, () => Promise<(program: Command) => void>> = {
  'init dev check json-schema openapi': async () => (await import('./project-commands.ts')).addProjectCommands,
  'deploy sls': async () => (await import('./deploy-commands.ts')).addDeployCommands,
  doctor: async () => (await import('./doctor.ts')).addDoctor,
  'send flush status profiles files retry': async () => (await import('./stack-commands.ts')).addStackCommands,
  'sources send-test': async () => (await import('./source-commands.ts')).addSourceCommands,
  'explain merge never-same split decisions matches accept-match reject-match': async () =>
    (await import('./identity-commands.ts')).addIdentityCommands,
  'match-file': async () => (await import('./match-file.ts')).addMatchFile,
  reports: async () => (await import('./report-commands.ts')).addReportCommands,
  'engagement searches': async () => (await import('./engagement-commands.ts')).addEngagementCommands,
  'predict models': async () => (await import('./prediction-commands.ts')).addPredictionCommands,
  segments: async () => (await import('./segment-commands.ts')).addSegmentCommands,
  'insights ask draft-segment': async () => (await import('./insight-commands.ts')).addInsightCommands,
  destinations: async () => (await import('./destination-commands.ts')).addDestinationCommands,
  suppressions: async () => (await import('./suppression-commands.ts')).addSuppressionCommands,
  'erase erasures approve-erasure decline-erasure': async () =>
    (await import('./erasure-commands.ts')).addErasureCommands,
  'export-person data-requests audit': async () => (await import('./privacy-commands.ts')).addPrivacyCommands,
  'import imports': async () => (await import('./import-commands.ts')).addImportCommands,
  target: async () => (await import('./target-commands.ts')).addTargetCommands,
  extract: async () => (await import('./extract-commands.ts')).addExtractCommands,
  rebuild: async () => (await import('./rebuild-commands.ts')).addRebuildCommands,
  'tables rows history': async () => (await import('./table-commands.ts')).addTableCommands,
  'sql export': async () => (await import('./sql-commands.ts')).addSqlCommands,
  lake: async () => (await import('./lake-commands.ts')).addLakeCommands,
  'runs trace': async () => (await import('./run-commands.ts')).addRunCommands,
  dlq: async () => (await import('./dead-letter-commands.ts')).addDeadLetterCommands,
  'quality warnings schemas schema': async () => (await import('./quality-commands.ts')).addQualityCommands,
  'alerts report': async () => (await import('./alert-commands.ts')).addAlertCommands,
};

/** With the group of the command `wanted` alone, or with every command if that is none of them. */
export async function buildProgram(wanted = ''): Promise<Command> {
  const program = new Command('tributary')
    .description('A customer data platform that runs in your own AWS account.')
    .addHelpText(
      'after',
      '\nCommands find a local stack by themselves. For a deployed one, set TRIBUTARY_URL and TRIBUTARY_TOKEN.',
    )
    .showHelpAfterError('Add --help for the options.');

  const own = Object.entries(GROUPS).find(([names]) => names.split(' ').includes(wanted))?.[1];
  // Not beside a command, as `tributary sls --version` is the framework's.
  if (!own)
    program.version(VERSION, '-v, --version', 'show the release of this command; "status" shows the deployed one');
  for (const load of own ? [own] : Object.values(GROUPS)) (await load())(program);
  return program;
}
