// Package ginlinks has links for gin.
package ginlinks

import (
	"github.com/gin-gonic/gin"

	"routers/trace"
)

func M0(c *gin.Context) {
	trace.Mark(0)
	c.Next()
	trace.Mark(1)
}

func refuse(c *gin.Context) { c.AbortWithStatus(401) }

func M1(c *gin.Context) {
	if trace.Mark(2); trace.Choose() {
		refuse(c)
	}
}

func M2(*gin.Context) { trace.Mark(3) }

// M3 forgets to abort.
func M3(c *gin.Context) {
	if trace.Choose() {
		trace.Mark(4)
		return
	}
	c.Next()
	trace.Mark(5)
}

// M4 forgets to return, and calls Next twice.
func M4(c *gin.Context) {
	if c.Request.Method == "DELETE" {
		c.Abort()
	}
	c.Next()
	trace.Mark(6)
	c.Next()
}

func H0(*gin.Context)   { trace.Mark(10) }
func H1(c *gin.Context) { trace.Mark(11); c.Next() }
func H2(c *gin.Context) { trace.Mark(12); c.Abort() }
