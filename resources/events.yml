Resources:
  EventBus:
    Type: AWS::Events::EventBus
    Properties:
      Name: !Ref AWS::StackName

  # New raw files go through a queue, since a rule that invoked `kickoff` directly would do so for every file of an
  # import at once.
  RawFileRule:
    Type: AWS::Events::Rule
    # In an upgrade files are already arriving, and an event that the rule could not yet queue would raise an alarm.
    DependsOn: KickoffQueuePolicy
    Properties:
      EventPattern: { source: [aws.s3], detail-type: [Object Created], detail: { bucket: { name: [!Ref RawBucket] } } }
      Targets:
        - { Id: kickoff, Arn: !GetAtt KickoffQueue.Arn, DeadLetterConfig: { Arn: !GetAtt EventsDeadLetterQueue.Arn } }

  KickoffQueuePolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [!Ref KickoffQueue]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: events.amazonaws.com }
            Action: sqs:SendMessage
            Resource: !GetAtt KickoffQueue.Arn
            Condition:
              ArnLike: { "aws:SourceArn": !Sub "arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:rule/*" }

  SegmentChangedRule:
    Type: AWS::Events::Rule
    Properties:
      EventBusName: !Ref EventBus
      EventPattern: { source: [tributary], detail-type: [segment.changed, activate.resumed] }
      Targets:
        - { Id: activate, Arn: !GetAtt ActivateQueue.Arn, DeadLetterConfig: { Arn: !GetAtt EventsDeadLetterQueue.Arn } }

  ActivateQueuePolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [!Ref ActivateQueue]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: events.amazonaws.com }
            Action: sqs:SendMessage
            Resource: !GetAtt ActivateQueue.Arn
            Condition: { ArnEquals: { "aws:SourceArn": !GetAtt SegmentChangedRule.Arn } }

  # The wake-ups that EventBridge, its Scheduler or Lambda gave up on, each with the reason. They hold no personal data.
  # Nothing reads this queue, so its alarm clears when the messages expire.
  EventsDeadLetterQueue:
    Type: AWS::SQS::Queue
    Properties: { SqsManagedSseEnabled: true, MessageRetentionPeriod: 86400 }

  EventsDeadLetterQueuePolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [!Ref EventsDeadLetterQueue]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: events.amazonaws.com }
            Action: sqs:SendMessage
            Resource: !GetAtt EventsDeadLetterQueue.Arn
            Condition:
              ArnLike: { "aws:SourceArn": !Sub "arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:rule/*" }
