// Package notes reports an error, and must then stop.
package notes

import (
	"net/http"
	"os"

	"github.com/gin-gonic/gin"
)

func Show(c *gin.Context) {
	text, err := os.ReadFile(c.Param("name"))
	if err != nil {
		c.AbortWithError(http.StatusNotFound, err)
	}
	c.JSON(http.StatusOK, string(text)) // want http-write-order
}

func Count(c *gin.Context) {
	for i := range 3 {
		c.String(http.StatusOK, "%d\n", i)
	}
}
