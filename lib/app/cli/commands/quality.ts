import type { Command } from 'commander';
import { describeCheck, percent } from '../../../intake/quality/checks.ts';
import { describeChange, type SchemaVersion } from '../../../intake/schemas/versions.ts';
import type { FileMeasurement } from '../../../pipeline/quality/series.ts';
import { table } from '../print.ts';
import { moreText, paged, stackCommand } from '../stack-command.ts';

export function addQualityCommands(program: Command): void {
  stackCommand(
    paged(filtered(program.command('quality'))).description('list what was measured of each raw file, newest first'),
    ({ api, query }) => api('GET /quality', { query }),
    ({ measurements, next_cursor }) =>
      table(
        ['received', 'source', 'stream', 'size', 'quarantined', 'score', 'timely', 'failed checks'],
        measurements.map(measurementRow),
      ) + moreText(next_cursor),
  );

  stackCommand(
    filtered(program.command('warnings')).description('count the records that broke each rule of severity warning'),
    ({ api, query }) => api('GET /warnings', { query }),
    ({ warnings }) =>
      warnings.length === 0
        ? 'No warnings.'
        : table(
            ['source', 'table', 'rule', 'records'],
            warnings.map((warning) => [warning.source, warning.table, warning.rule, warning.records]),
          ),
  );

  stackCommand(
    program.command('schemas').description('list the streams, each with the version of its schema'),
    ({ api }) => api('GET /schemas'),
    ({ schemas }) =>
      table(
        ['source', 'stream', 'version', 'fields', 'since'],
        schemas.map(({ source, stream, version, fields, created_at }) => [
          source,
          stream,
          version,
          fields.length,
          created_at,
        ]),
      ),
  );

  stackCommand(
    paged(program.command('schema <source> <stream>')).description("show a stream's fields, and how they have changed"),
    ({ api, args: [source = '', stream = ''], query }) =>
      api('GET /schemas/{source}/{stream}', { params: { source, stream }, query }),
    ({ versions, next_cursor }) => schemaText(versions) + moreText(next_cursor),
  );
}

function filtered(command: Command): Command {
  return command.option('--source <name>').option('--since <time>', 'such as 2026-01-31');
}

function measurementRow(measurement: FileMeasurement): unknown[] {
  const { received_at, source, stream, size, quarantined, score, timeliness, checks } = measurement;
  const shares = [score, timeliness].map((share) => (share === null ? '' : percent(share)));
  const failed = checks.filter(({ passed }) => !passed).map(describeCheck);
  return [received_at, source, stream, size, quarantined, ...shares, failed.join(' ')];
}

function schemaText(versions: SchemaVersion[]): string {
  const fields = versions[0]?.fields.map(({ field, types }) => [field, types.join(' or ')]) ?? [];
  const history = versions.map(({ version, created_at, changes }) => [
    version,
    created_at,
    changes.map(describeChange).join(', '),
  ]);
  return `${table(['field', 'type'], fields)}\n\n${table(['version', 'since', 'changes'], history)}`;
}
