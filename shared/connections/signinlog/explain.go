package signinlog

import (
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
)

// explain gives a step and a remedy to a refusal that was Foyer's own, and not about what a provider sent.
func explain(refusal *fault.Error) *upstream.Failure {
	step, remedy := "credentials", "Have the person check what they entered, and start again."
	switch refusal.Code {
	case "USER_NOT_PROVISIONED":
		step, remedy = "user", "Add the user, and for an organization's connection their membership, or turn on jitProvisioning."
	case "USER_DISABLED":
		step, remedy = "user", "Reactivate the user here, or in the directory that deactivated them."
	case "EMAIL_NOT_VERIFIED":
		step, remedy = "linking", "Have the person verify their address at the provider. If it says email_verified: false of everyone, and people cannot choose their own address there, set trustUnverifiedEmail on the connection."
	case "EMAIL_IN_USE":
		step, remedy = "linking", "If this provider speaks for the address, add its domain to the connection."
	case "SUBJECT_MISMATCH":
		step, remedy = "linking", "The provider has given this address to another subject, or the subject's mapping has changed. Restore the mapping, relink the user's identity if it is the same person, or else delete the old user."
	case "OUTSIDE_DOMAINS":
		step, remedy = "domain", "If this provider still speaks for the user, change the user's address, or add its domain to the connection."
	case "SSO_REQUIRED":
		step, remedy = "enforcement", "Have the person use single sign-on, or exempt their role."
	case "NOT_A_MEMBER", "NEW_LOGIN_REQUIRED":
		step, remedy = "membership", "Give the user an active membership of the organization."
	case "CONNECTION_INACTIVE", "CONNECTION_NOT_FOUND":
		step, remedy = "connection", "The connection was disabled, deleted or pointed at another provider. Once it is active, start again."
	case "INVALID_TICKET":
		step, remedy = "state", "The link lasts a minute and works once. Make a new one, and send the browser to it at once."
	case "INVALID_STATE", "SIGN_IN_STALE":
		step, remedy = "state", "The login had expired or had been used. Start again, and do not reload or share the page."
	case "ACCOUNT_LOCKED", "TOO_SOON", "RATE_LIMITED":
		step, remedy = "limits", "There were too many attempts. Have the person wait, and try again."
	case "TOO_MANY_NEW_USERS":
		step, remedy = "limits", "Have the person try again after midnight (UTC), or add them by SCIM or an invitation."
	case "SECOND_FACTOR_REQUIRED":
		step, remedy = "second factor", "Send the code from the person's authenticator too."
	case "LICENSE.REQUIRED":
		step, remedy = "licence", "Ask the operator for the CustomerPortal licence."
	}
	return &upstream.Failure{Step: step, Arrived: refusal.Message, Remedy: remedy}
}
