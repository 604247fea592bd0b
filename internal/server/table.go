package server

import (
	"net/http"
	"reflect"
	"slices"

	"github.com/rolebook/rolebook/internal/book"
)

const (
	get, post, put, patch, remove = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete

	orgPath  = "/v2/organisations/{org}"
	userPath = orgPath + "/users/{user}"
)

func on(method, path, summary string, e endpoint) *route {
	return &route{method: method, path: path, summary: summary, endpoint: e}
}

// table is every route. The mux, the metrics and the OpenAPI document are all made from it.
func (s *Server) table() []*route {
	return slices.Concat(s.signInRoutes(), s.memberRoutes(), s.orgRoutes(), s.decisionRoutes(), s.operatorRoutes())
}

func (s *Server) signInRoutes() []*route {
	page := func(status int, handle func(http.ResponseWriter, *http.Request) error, query ...string) endpoint {
		return endpoint{handle: handle, status: status, media: htmlType, open: true, query: query}
	}
	const shown, sentOn = http.StatusOK, http.StatusSeeOther
	return []*route{
		on(post, "/api/auth/login", "Sign in with a password", endpoint{handle: s.login, in: reflect.TypeFor[credentials](), out: reflect.TypeFor[startedSession](), open: true}),
		on(get, "/api/auth/role", "The caller's roles, pages, scope and permissions", endpoint{handle: s.role, out: reflect.TypeFor[book.Profile](), quiet: true}),
		on(post, "/api/auth/logout", "End the session", endpoint{handle: s.logout, status: http.StatusNoContent}),
		on(get, "/invite/{code}", "The invitation page", page(shown, s.invitationPage)),
		on(get, "/invite/{code}/start", "Go to the provider, to accept an invitation", page(sentOn, s.startAccepting, "next")),
		on(get, loginPath, "The sign-in page", page(shown, s.loginPage, "org", "next")),
		on(post, loginPath, "The sign-in page's password form", page(sentOn, s.submitLogin)),
		on(get, startPath, "Go to the provider, to sign in", page(sentOn, s.startSignIn, "org", "next")),
		on(get, callbackPath, "Come back from the provider", page(sentOn, s.finishSignIn, "code", "state")),
		on(get, accountPath, "The page that says who is signed in", page(shown, s.accountPage)),
		on(post, logoutPath, "That page's sign-out button", page(sentOn, s.submitLogout)),
	}
}

func (s *Server) memberRoutes() []*route {
	const ok, created = http.StatusOK, http.StatusCreated
	return []*route{
		on(get, orgPath+"/users", "List members with their roles", reading(s, listUsers, "role", "status", "limit", "after")),
		on(post, orgPath+"/users", "Add an active member", changing(s, created, addUser, showAdded)),
		on(get, userPath, "Show a member", reading(s, getUser)),
		on(patch, userPath, "Edit a member's details", changing(s, ok, editUser, showChanges)),
		on(remove, userPath, "Remove a member", removing(s, removeUser)),
		on(put, userPath+"/status", "Deactivate or reactivate a member", changing(s, ok, setStatus, showChanges)),
		on(put, userPath+"/plan", "Move a member to a plan", changing(s, ok, setPlan, showChanges)),
		on(put, userPath+"/global-role", "Set the role in the top role's slot", changing(s, ok, putGlobalRole, showAssigned)),
		on(remove, userPath+"/global-role", "Take away the global role", removing(s, removeGlobalRole)),
		on(get, userPath+"/module-roles", "List a member's module roles", reading(s, listModuleRoles)),
		on(post, userPath+"/module-roles", "Give a role in a module", changing(s, created, addModuleRole, showAssigned)),
		on(put, userPath+"/module-roles/{module}", "Change the role or scope in a module", changing(s, ok, s.putModuleRole, showAssigned)),
		on(remove, userPath+"/module-roles/{module}", "Take away the role in a module", removing(s, removeModuleRole)),
		on(put, userPath+"/roles/{role}", "Assign any role", changing(s, ok, putRole, showAssigned)),
		on(remove, userPath+"/roles/{role}", "Take away any role", removing(s, removeRole)),
		on(get, userPath+"/pages", "List the pages, and which a member has", reading(s, listPages)),
		on(put, userPath+"/pages/{page}", "Grant a page", changing(s, ok, grantPage, showChanges)),
		on(remove, userPath+"/pages/{page}", "Revoke a page", removing(s, revokePage)),
		on(put, userPath+"/scope/{resource}", "Add a resource to a scope", changing(s, ok, addToScope, showChanges, "role")),
		on(remove, userPath+"/scope/{resource}", "Remove a resource from a scope", removing(s, removeFromScope, "role")),
		on(post, userPath+"/scope-moves", "Move a scope, or part of it, to another member", changing(s, ok, moveScope, showChanges)),
	}
}

func (s *Server) orgRoutes() []*route {
	const ok, created = http.StatusOK, http.StatusCreated
	return []*route{
		on(get, orgPath+"/invitations", "List open invitations", reading(s, listInvitations, "limit", "after")),
		on(post, orgPath+"/invitations", "Invite someone", changing(s, created, invite, mailing[newcomer](s))),
		on(post, orgPath+"/invitations/{user}/resend", "Send a new link", changing(s, ok, resendInvitation, mailing[none](s))),
		on(remove, orgPath+"/invitations/{user}", "Withdraw an invitation", removing(s, revokeInvitation)),
		on(get, orgPath+"/resources", "List stored resources", reading(s, listResources, "type", "limit", "after")),
		on(post, orgPath+"/resources", "Store a resource", changing(s, created, addResource, showChanges)),
		on(patch, orgPath+"/resources/{resource}", "Edit a resource", changing(s, ok, editResource, showChanges)),
		on(remove, orgPath+"/resources/{resource}", "Remove a resource", removing(s, removeResource)),
		on(get, orgPath+"/resources/{resource}/holders", "List who has a resource in a scope", reading(s, listHolders)),
		on(get, orgPath+"/roles", "List the policy's roles, and which the caller may assign", reading(s, listRoles)),
		on(get, "/v2/modules", "List the modules of the caller's org", reading(s, listModules)),
		on(get, "/v2/modules/{module}/roles", "List a module's roles", reading(s, listRolesOfModule)),
		on(get, "/v2/modules/{module}/actions", "List a module's actions", reading(s, listActions)),
	}
}

func (s *Server) decisionRoutes() []*route {
	memory, store := source{s.memory.Ask, decideTimeout}, source{s.book.Read, storeTimeout}
	return []*route{
		on(post, "/access/v1/evaluation", "Decide one question", deciding(s, memory, s.evaluate)),
		on(post, "/access/v1/evaluations", "Decide up to 1,000 questions", deciding(s, memory, s.evaluateAll)),
		on(post, "/access/v1/search/subject", "Find who is allowed", deciding(s, store, searchSubjects)),
		on(post, "/access/v1/search/resource", "Find on what a subject is allowed", deciding(s, store, searchResources)),
		on(post, "/access/v1/search/action", "Find what a subject is allowed", deciding(s, store, searchActions)),
		on(get, "/.well-known/authzen-configuration", "AuthZEN metadata", endpoint{handle: s.metadata, out: reflect.TypeFor[metadata](), open: true, quiet: true}),
		on(post, "/v1/rank", "Decide whether a member has a role or plan, or one above it", deciding(s, memory, rank)),
		on(get, "/v1/authorize", "Judge the caller, for a reverse proxy",
			endpoint{handle: s.authorize, status: http.StatusNoContent, query: authorizeParameters(), quiet: true, timeout: decideTimeout}),
		on(get, "/bundles/{bundle}", "The OPA bundle ORG.tar.gz", endpoint{handle: s.bundle, media: gzipType, quiet: true, timeout: longestPoll + buildTimeout}),
		on(post, "/logs", "Take OPA's decision log", endpoint{handle: s.takeLogs, status: http.StatusNoContent, quiet: true}),
	}
}

func (s *Server) operatorRoutes() []*route {
	return []*route{
		on(get, "/healthz", "Whether the server runs", endpoint{handle: s.healthy, out: reflect.TypeFor[health](), open: true, quiet: true}),
		on(get, "/readyz", "Whether its store answers", endpoint{handle: s.readiness, out: reflect.TypeFor[health](), open: true, quiet: true}),
		on(get, "/metrics", "Prometheus metrics", endpoint{handle: s.metrics, media: "text/plain", open: true, quiet: true}),
		on(get, "/openapi.json", "This document", endpoint{handle: s.openAPI, media: jsonType, open: true, quiet: true}),
	}
}
