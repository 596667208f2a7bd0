import type { BedrockModel } from '../../platform/aws/bedrock.ts';
import type { Project } from '../project/schema.ts';
import { type Addition, joinAdditions, type Statement } from './template.ts';

const Action = ['bedrock:InvokeModel'];

/** The prefixes of a cross-region inference profile's id. A plain model's id begins with its maker instead. */
const GEOGRAPHY = /^(global|us|us-gov|eu|apac|au|ca|in|jp|kr)\./;

/** Lets `api` call the models that tenants name, and no other. */
export function modelAccess({ tenants }: Project): Addition {
  const models = Object.values(tenants).flatMap(({ insights }) => insights.bedrock ?? []);
  return {
    ...joinAdditions(models.map((model) => ({ Resources: {}, Statements: statementsFor(model) }))),
    environment: models.length > 0 ? { BEDROCK_ACCESS: 'role' } : undefined,
  };
}

function statementsFor({ model, region = `\${AWS::Region}` }: BedrockModel): Statement[] {
  const own = (resource: string): object => bedrockArn(`${region}:\${AWS::AccountId}:${resource}`);
  // Converse asks for the right on the account's default project as well as on the model.
  const project = { Action, Resource: own('project/default') };
  const isArn = model.startsWith('arn:');
  if (!isArn && !GEOGRAPHY.test(model))
    return [project, { Action, Resource: bedrockArn(`${region}::foundation-model/${model}`) }];

  const profile = isArn ? model : own(`inference-profile/${model}`);
  // A profile passes the call on to its model in any of several regions. An ARN does not always say which model.
  const routedTo = bedrockArn(`*::foundation-model/${isArn ? '*' : model.replace(GEOGRAPHY, '')}`);
  return [
    project,
    { Action, Resource: profile },
    { Action, Resource: routedTo, Condition: { ArnEquals: { 'bedrock:InferenceProfileArn': profile } } },
  ];
}

function bedrockArn(rest: string): object {
  return { 'Fn::Sub': `arn:\${AWS::Partition}:bedrock:${rest}` };
}
