# Copied for each name of `domain`. lib/app/deploy/domain.ts gives the parameters, and leaves out a certificate or a
# record that is kept elsewhere.
Resources:
  Certificate:
    Type: AWS::CertificateManager::Certificate
    Properties:
      DomainName: { Ref: Host }
      ValidationMethod: DNS
      DomainValidationOptions: { Ref: Validation }

  Endpoint:
    Type: AWS::ApiGatewayV2::DomainName
    Properties:
      DomainName: { Ref: Host }
      DomainNameConfigurations:
        - { EndpointType: REGIONAL, SecurityPolicy: TLS_1_2, CertificateArn: { Ref: CertificateArn } }

  Mapping:
    Type: AWS::ApiGatewayV2::ApiMapping
    Properties:
      DomainName: { Ref: Endpoint }
      ApiId: { Ref: HttpApi }
      Stage: { Ref: HttpApiStage }

  Record:
    Type: AWS::Route53::RecordSet
    Properties:
      HostedZoneId: { Ref: Zone }
      Name: { Ref: Host }
      Type: A
      AliasTarget:
        DNSName: { "Fn::GetAtt": [Endpoint, RegionalDomainName] }
        HostedZoneId: { "Fn::GetAtt": [Endpoint, RegionalHostedZoneId] }
