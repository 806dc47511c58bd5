package login

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/aws/aws-msk-iam-sasl-signer-go/signer"
	"github.com/aws/aws-sdk-go-v2/aws"
	awsconfig "github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials/stscreds"
	"github.com/aws/aws-sdk-go-v2/service/sts"

	"github.com/abridge-graph/abridge/config"
)

// credentialsMargin renews temporary credentials early, since a token is good only while they are.
const credentialsMargin = 5 * time.Minute

// newMSK logs in to Amazon MSK as its clients outside Java do: by OAUTHBEARER, with a signed URL for a token.
func newMSK(settings *config.AWS) (*bearer, error) {
	settings = cmp.Or(settings, &config.AWS{})
	early := func(options *aws.CredentialsCacheOptions) { options.ExpiryWindow = credentialsMargin }
	found, err := awsconfig.LoadDefaultConfig(context.Background(), awsconfig.WithRegion(settings.Region),
		awsconfig.WithSharedConfigProfile(settings.Profile), awsconfig.WithCredentialsCacheOptions(early))
	if err != nil {
		return nil, fmt.Errorf("aws: %w", err)
	}
	if found.Region == "" {
		return nil, errors.New("aws.region is required, unless AWS_REGION or the profile gives it")
	}
	credentials := found.Credentials
	if settings.Role != "" {
		named := func(options *stscreds.AssumeRoleOptions) { options.RoleSessionName = "abridge" }
		credentials = aws.NewCredentialsCache(stscreds.NewAssumeRoleProvider(sts.NewFromConfig(found), settings.Role, named), early)
	}
	// Signing is cheap and the SDK keeps the credentials, so each login gets a token of its own.
	return &bearer{issue: func(ctx context.Context) (token, error) {
		text, _, err := signer.GenerateAuthTokenFromCredentialsProvider(ctx, found.Region, credentials)
		if err != nil {
			return token{}, fmt.Errorf("no AWS credentials: %s", err.Error())
		}
		return token{text: text}, nil
	}}, nil
}
