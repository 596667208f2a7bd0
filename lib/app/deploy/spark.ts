import { databasePrefix } from '../../pipeline/spark/formats.ts';
import type { Project } from '../project/schema.ts';
import { arn } from './roles.ts';
import { type Addition, fillTemplate, joinAdditions } from './template.ts';

/** The Glue job, and what `rebuild` needs to run it. Empty if no tenant has `spark` settings. */
export function sparkAddition({ tenants }: Project, stage: string): Addition {
  if (!Object.values(tenants).some(({ spark }) => spark)) return joinAdditions([]);
  const JobName = `tributary-${stage}-models`;
  return {
    ...fillTemplate('spark/glue.yml', {
      JobName,
      JobArn: arn('glue', `job/${JobName}`),
      Catalog: ['catalog', `database/${databasePrefix(stage)}*`, `table/${databasePrefix(stage)}*/*`].map((name) =>
        arn('glue', name),
      ),
      Logs: arn('logs', 'log-group:/aws-glue/*'),
    }),
    environment: { SPARK_JOB: JobName },
  };
}
