# Added only when a tenant's Slack channel is to get the alarms. `relay` then gets the topic's alerts too, and ignores
# them.
Resources:
  RelayPermission:
    Type: AWS::Lambda::Permission
    Properties:
      Action: lambda:InvokeFunction
      FunctionName: { Ref: RelayLambdaFunction }
      Principal: sns.amazonaws.com
      SourceArn: { Ref: AlertTopic }

  RelaySubscription:
    Type: AWS::SNS::Subscription
    DependsOn: RelayPermission
    Properties:
      TopicArn: { Ref: AlertTopic }
      Protocol: lambda
      Endpoint: { "Fn::GetAtt": [RelayLambdaFunction, Arn] }
