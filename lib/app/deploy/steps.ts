import type { DeployStep } from '../../operations/upkeep/deploy-step.ts';
import type { Resources } from '../service/service.ts';
import { AURORA_READY } from './aurora.ts';

// Each deploy has two steps of its own, under new logical ids, so CloudFormation only ever creates and deletes steps. A
// rollback therefore updates no step: it deletes them as it cleans up, where a failure cannot leave the stack stuck.

const STEP_TYPE = 'Custom::Migration';
const MIGRATE = 'MigrateLambdaFunction';
/** The framework's logical id for the limits on `migrate`'s retries. */
const MIGRATE_RETRIES = 'MigrateLambdaEvConf';
/**
 * Just over `migrate`'s `maximumEventAge` plus its `timeout`, so that the function has ended when CloudFormation gives
 * up.
 */
const TIMEOUT_SECONDS = 1260;

const RUNS_CODE = ['AWS::Lambda::Function', 'AWS::ECS::TaskDefinition', 'AWS::Glue::Job'];

/**
 * Orders the finished template: the database is migrated before any code changes, and the deploy is finished after all
 * else. Any steps already in the template are replaced, so a package that is deployed again prepares the database
 * again.
 */
export function addDeploySteps(resources: Resources, now: Date): void {
  const Deploy = now.toISOString().replace(/\D/g, '');
  const [begin, finish] = [`Migration${Deploy}`, `Finish${Deploy}`];
  const earlier = Object.keys(resources).filter((id) => resources[id]?.Type === STEP_TYPE);
  for (const id of earlier) delete resources[id];

  const code = Object.keys(resources).filter((id) => id !== MIGRATE && RUNS_CODE.includes(resources[id]?.Type ?? ''));
  // A function's role waits with it, so that the old code keeps its rights meanwhile.
  const waiting = new Set(code.flatMap((id) => [id, id.replace(/LambdaFunction$/, 'Role')]));
  for (const [id, resource] of Object.entries(resources)) {
    if (!waiting.has(id)) continue;
    const others = [resource.DependsOn ?? []].flat().filter((other) => !earlier.includes(other));
    resource.DependsOn = [...others, begin];
  }
  const migrate = resources[MIGRATE]?.Properties as { Environment: { Variables: Record<string, unknown> } };
  migrate.Environment.Variables = { ...migrate.Environment.Variables, DEPLOY: Deploy };

  resources[begin] = stepOf(
    resources,
    { Step: 'begin', Deploy },
    [...AURORA_READY, MIGRATE_RETRIES].filter((id) => id in resources),
  );
  resources[finish] = stepOf(resources, { Step: 'finish', Deploy }, Object.keys(resources));
}

function stepOf(resources: Resources, step: Required<DeployStep>, after: string[]): Resources[string] {
  const conditionOf = (id: string): string | undefined => (resources[id] as { Condition?: string }).Condition;
  const DependsOn = after.filter((id) => !conditionOf(id));
  // `DependsOn` may not name a resource that has a condition, but a property that refers to one waits for it too.
  const After = after.filter(conditionOf).map((Ref) => ({ 'Fn::If': [conditionOf(Ref), { Ref }, ''] }));
  return {
    Type: STEP_TYPE,
    ...(DependsOn.length > 0 && { DependsOn }),
    Properties: { ServiceToken: { 'Fn::GetAtt': [MIGRATE, 'Arn'] }, ServiceTimeout: TIMEOUT_SECONDS, ...step, After },
  };
}
