import { completeService } from '../../../../lib/app/deploy/complete.ts';
import { readService } from '../../../../lib/app/local/wiring.ts';

const SERVICE = readService();

/** With the functions as the framework compiles them, as far as a deploy reads them. */
export function templateOf({ project, stage }, custom = {}) {
  const service = { ...structuredClone(SERVICE), custom };
  completeService(service, project, stage);
  for (const { role, environment, vpc } of Object.values(service.functions)) {
    service.resources.Resources[role.replace(/Role$/, 'LambdaFunction')] = {
      Type: 'AWS::Lambda::Function',
      Properties: {
        Role: { 'Fn::GetAtt': [role, 'Arn'] },
        Environment: { Variables: { ...environment } },
        VpcConfig: vpc,
      },
    };
  }
  return service.resources;
}

export const TARGET = 'd-abc123.execute-api.eu-south-1.amazonaws.com';

/** The stack that a deploy of the template leaves. */
export function stackOf(template) {
  const outputs = Object.entries(template.Outputs).flatMap(([key, { Value }]) => {
    const value = key.endsWith('Target') ? TARGET : Value;
    return typeof value === 'string' ? [[key, value]] : [];
  });
  return { status: 'UPDATE_COMPLETE', template, outputs: Object.fromEntries(outputs) };
}

export const ofType = ({ Resources }, type) =>
  Object.values(Resources).flatMap(({ Type, Properties }) => (Type === `AWS::${type}` ? Properties : []));
