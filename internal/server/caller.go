package server

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

const sessionCookie = "rolebook_session"

// caller is the only way from a request to an actor. It never returns one without a token, whom book would take for
// the holder of the store.
func (s *Server) caller(r *http.Request) (book.Caller, error) {
	var token string
	if scheme, rest, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		token = strings.TrimSpace(rest)
	} else {
		token = s.cookie(r, sessionCookie)
	}
	if book.OrgOf(token) == 0 {
		return book.Caller{}, fault.New(fault.Unidentified, "sign in, or send a key or session as a bearer token")
	}
	return book.Caller{Token: token}, nil
}

// inOrg gives another org's name the same answer as an unknown one, without ever looking it up.
func inOrg(reader *book.Reader, name string) error {
	if org := reader.Org(); !strings.EqualFold(name, org.Name) && !strings.EqualFold(name, org.ID) {
		return fault.New(fault.Unknown, "unknown org")
	}
	return nil
}

func (s *Server) secure() bool { return s.public.Scheme == "https" }

// cookieName uses the prefix by which a browser keeps a sibling domain from planting the cookie.
func (s *Server) cookieName(name string) string {
	if s.secure() {
		return "__Host-" + name
	}
	return name
}

func (s *Server) cookie(r *http.Request, name string) string {
	if cookie, err := r.Cookie(s.cookieName(name)); err == nil {
		return cookie.Value
	}
	return ""
}

// setCookie is Lax rather than Strict, or a browser that comes back from the provider would not send it.
func (s *Server) setCookie(w http.ResponseWriter, name, value string, life time.Duration) {
	http.SetCookie(w, &http.Cookie{
		Name: s.cookieName(name), Value: value, Path: "/", MaxAge: int(life / time.Second),
		HttpOnly: true, Secure: s.secure(), SameSite: http.SameSiteLaxMode,
	})
}

func (s *Server) clearCookie(w http.ResponseWriter, name string) {
	s.setCookie(w, name, "", -time.Second)
}

func parseProxies(typed []string) (proxies []netip.Prefix, err error) {
	for _, one := range typed {
		prefix, err := netip.ParsePrefix(one)
		if address, notOne := netip.ParseAddr(one); notOne == nil {
			prefix, err = address.Prefix(address.BitLen())
		}
		if err != nil {
			return nil, fault.Inputf("trusted_proxies has %q, which is no address or network", text.Clip(one)).Hintf("write them as 127.0.0.1 or 10.0.0.0/8")
		}
		proxies = append(proxies, prefix)
	}
	return proxies, nil
}

// client returns the nearest address that is not a trusted proxy. What lies beyond it is the client's own claim.
func (s *Server) client(r *http.Request) string {
	peer, err := netip.ParseAddrPort(r.RemoteAddr)
	if err != nil {
		return r.RemoteAddr
	}
	address := peer.Addr().Unmap()
	trusted := func(network netip.Prefix) bool { return network.Contains(address) }
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
		before, err := netip.ParseAddr(strings.TrimSpace(hop))
		if err != nil || !slices.ContainsFunc(s.proxies, trusted) {
			break
		}
		address = before.Unmap().WithZone("")
	}
	return address.String()
}
