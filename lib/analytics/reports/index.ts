import type { z } from 'zod';
import { cohortsReport } from './cohorts.ts';
import { intakeReport } from './intake.ts';
import { productsReport } from './products.ts';
import { rfmReport } from './rfm.ts';
import { salesReport } from './sales.ts';
import { subscriptionsReport } from './subscriptions.ts';

export type { Report, ReportContext } from './report.ts';

/** The reports by name. Each becomes both a route and a command. */
export const REPORTS = {
  sales: salesReport,
  products: productsReport,
  subscriptions: subscriptionsReport,
  cohorts: cohortsReport,
  rfm: rfmReport,
  intake: intakeReport,
};

export type ReportName = keyof typeof REPORTS;
export type ReportAnswer<Name extends ReportName> = z.output<(typeof REPORTS)[Name]['returns']>;
