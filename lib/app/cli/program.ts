import { Command } from 'commander';
import { VERSION } from '../../core/version.ts';

/** Which commands each file adds, in the order of the help. Loading all of them takes most of a second. */
export const GROUPS: Record<string, () => Promise<(program: Command) => void>> = {
  'init dev check json-schema openapi': async () => (await import('./commands/project.ts')).addProjectCommands,
  'deploy sls': async () => (await import('./commands/deploy.ts')).addDeployCommands,
  doctor: async () => (await import('./commands/doctor.ts')).addDoctor,
  'send flush status profiles files retry': async () => (await import('./commands/stack.ts')).addStackCommands,
  'sources send-test': async () => (await import('./commands/sources.ts')).addSourceCommands,
  'explain merge never-same split decisions matches accept-match reject-match': async () =>
    (await import('./commands/identity.ts')).addIdentityCommands,
  'match-file': async () => (await import('./commands/match-file.ts')).addMatchFile,
  reports: async () => (await import('./commands/reports.ts')).addReportCommands,
  'engagement searches': async () => (await import('./commands/engagement.ts')).addEngagementCommands,
  'predict models': async () => (await import('./commands/predictions.ts')).addPredictionCommands,
  segments: async () => (await import('./commands/segments.ts')).addSegmentCommands,
  'insights ask draft-segment': async () => (await import('./commands/insights.ts')).addInsightCommands,
  destinations: async () => (await import('./commands/destinations.ts')).addDestinationCommands,
  suppressions: async () => (await import('./commands/suppressions.ts')).addSuppressionCommands,
  'erase erasures approve-erasure decline-erasure': async () =>
    (await import('./commands/erasures.ts')).addErasureCommands,
  'export-person data-requests audit': async () => (await import('./commands/privacy.ts')).addPrivacyCommands,
  'import imports': async () => (await import('./commands/imports.ts')).addImportCommands,
  target: async () => (await import('./commands/target.ts')).addTargetCommands,
  extract: async () => (await import('./commands/extract.ts')).addExtractCommands,
  rebuild: async () => (await import('./commands/rebuild.ts')).addRebuildCommands,
  'tables rows history': async () => (await import('./commands/tables.ts')).addTableCommands,
  'sql export': async () => (await import('./commands/sql.ts')).addSqlCommands,
  lake: async () => (await import('./commands/lake.ts')).addLakeCommands,
  'runs trace': async () => (await import('./commands/runs.ts')).addRunCommands,
  dlq: async () => (await import('./commands/dead-letters.ts')).addDeadLetterCommands,
  'quality warnings schemas schema': async () => (await import('./commands/quality.ts')).addQualityCommands,
  'alerts report': async () => (await import('./commands/alerts.ts')).addAlertCommands,
};

/** Builds the program with only the group of the `wanted` command, or with every group if there is no such command. */
export async function buildProgram(wanted = ''): Promise<Command> {
  const program = new Command('tributary')
    .description('A customer data platform that runs in your own AWS account.')
    .addHelpText(
      'after',
      '\nCommands find a local stack by themselves. For a deployed one, set TRIBUTARY_URL and TRIBUTARY_TOKEN.',
    )
    .showHelpAfterError('Add --help for the options.');

  const own = Object.entries(GROUPS).find(([names]) => names.split(' ').includes(wanted))?.[1];
  // `--version` is offered only without a command, since in `tributary sls --version` it belongs to the framework.
  if (!own)
    program.version(VERSION, '-v, --version', 'show the release of this command; "status" shows the deployed one');
  for (const load of own ? [own] : Object.values(GROUPS)) (await load())(program);
  return program;
}
