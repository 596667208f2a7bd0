# Copied for each partner bus.
Resources:
  Rule:
    Type: AWS::Events::Rule
    DependsOn: [PartnerQueuePolicy, PartnerDeadLetterQueuePolicy]
    Properties:
      EventBusName: { Ref: Bus }
      EventPattern: { source: [{ Ref: Bus }] }
      Targets:
        - Id: capture
          Arn: { "Fn::GetAtt": [PartnerQueue, Arn] }
          # An event that cannot be queued is still a record, so it goes to a queue from which it can be replayed.
          DeadLetterConfig: { Arn: { "Fn::GetAtt": [PartnerDeadLetterQueue, Arn] } }
