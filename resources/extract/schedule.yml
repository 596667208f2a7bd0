# Copied for each source that has a schedule.
Resources:
  Schedule:
    Type: AWS::Scheduler::Schedule
    Properties:
      ScheduleExpression: { Ref: Expression }
      FlexibleTimeWindow: { Mode: "OFF" }
      Target:
        Arn: { "Fn::GetAtt": [ExtractLambdaFunction, Arn] }
        RoleArn: { "Fn::GetAtt": [SchedulerRole, Arn] }
        Input: { Ref: Input }
        DeadLetterConfig: { Arn: { "Fn::GetAtt": [EventsDeadLetterQueue, Arn] } }
