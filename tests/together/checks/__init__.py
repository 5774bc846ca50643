"""What has to be true after every act. Every file here is loaded."""
