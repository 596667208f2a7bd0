import { completeService } from '../../../lib/app/deploy/complete.ts';
import { deployedProject } from '../../../lib/app/deploy/secrets.ts';
import { readService } from '../../../lib/app/local/wiring.ts';
import { projectSchema } from '../../../lib/app/project/schema.ts';
import { EMAIL } from '../../activation/destinations/ses/server.ts';
import { STREAM_SOURCES } from '../../intake/capture/streams.ts';
import { TAP_SOURCES } from '../../intake/extract/sources.ts';

/** A configuration that brings in every optional template. */
export const EVERYTHING = {
  tenants: {
    streams: { sources: STREAM_SOURCES, spark: {}, alerts: { slack: { url: 'env:SLACK', alarms: true } } },
    taps: { sources: TAP_SOURCES, destinations: { welcome: EMAIL } },
  },
};

/** serverless.yml as a deploy of the stage `blue` would complete it. */
export function serviceFor(config) {
  const service = JSON.parse(JSON.stringify({ ...readService(), custom: {} }).replaceAll(/\$\{sls:stage\}/g, 'blue'));
  completeService(service, deployedProject(projectSchema.parse(config), 'blue'), 'blue');
  return service;
}

export function alarmsOf({ resources: { Resources } }) {
  const alarms = Object.entries(Resources).filter(([, { Type }]) => Type === 'AWS::CloudWatch::Alarm');
  return Object.fromEntries(alarms.map(([id, { Properties }]) => [id, Properties]));
}
